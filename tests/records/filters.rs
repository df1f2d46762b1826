//! `where` and `orderBy`.

use serde_json::{Value, json};

use super::{start, things};

/// Each field with values from the lowest to the highest.
fn ascending() -> Value {
    json!({
        "text": ["", " z", "B", "Z", "a", "a ", "ab", "é", "\u{ff5e}", "😀"],
        "integer": [i32::MIN, -10, -9, 0, 9, 10, i32::MAX],
        "decimal": ["-100", "-10.5", "-10.25", "-10", "-0.001", "0.00", "0.1", "9", "10.00", "9007199254740992.01", "9007199254740992.02"],
        "boolean": [false, true],
        "date": ["0999-12-31", "1969-12-31", "2030-02-01", "2030-10-01"],
        "dateTime": ["1969-12-31T23:59:59Z", "2030-01-01T05:00:00+06:00", "2030-01-01T00:00:00Z", "2030-01-01T00:00:00.000001Z", "2030-01-01T00:00:00.5Z"],
        "email": ["B@example.com", "a@example.com"],
        "choice": ["LARGE", "MEDIUM", "SMALL"],
    })
}

#[tokio::test]
async fn every_type_sorts_and_compares_by_its_value() {
    const ROWS: usize = 12;
    let fields = ascending();
    let fields = fields.as_object().unwrap();
    // The highest first, so that the order of ids is no help. Past its last value a field is null.
    let row = |rank: usize| {
        let cells = fields.iter().map(|(field, values)| (field.as_str(), values[rank].clone()));
        Value::from_iter(cells.chain([("key", rank.to_string().into())]))
    };
    let (_, admin) = start(json!({"Thing": Value::from_iter((0..ROWS).rev().map(row))})).await;
    let keys = |ranks: Vec<usize>| Vec::from_iter(ranks.iter().map(usize::to_string));

    for (field, values) in fields {
        let filled = values.as_array().unwrap().len();
        let nulls = (filled..ROWS).rev();
        let sorted = |direction| format!("things(orderBy: [{{{field}: {direction}}}])");
        assert_eq!(
            admin.keys(&sorted("ASC")).await,
            keys(nulls.clone().chain(0..filled).collect()),
            "{field}"
        );
        assert_eq!(
            admin.keys(&sorted("DESC")).await,
            keys((0..filled).rev().chain(nulls.rev()).collect()),
            "{field}"
        );

        let middle = filled / 2;
        let pivot = &values[middle];
        let cases: [(Value, &dyn Fn(usize) -> bool); 12] = [
            (json!({"eq": pivot}), &|rank| rank == middle),
            (json!({"neq": pivot}), &|rank| rank != middle),
            (json!({"lt": pivot}), &|rank| rank < middle),
            (json!({"lte": pivot}), &|rank| rank <= middle),
            (json!({"gt": pivot}), &|rank| rank > middle && rank < filled),
            (json!({"gte": pivot}), &|rank| rank >= middle && rank < filled),
            (json!({"in": [values[0], pivot]}), &|rank| rank == 0 || rank == middle),
            (json!({"in": []}), &|_| false),
            (json!({"isNull": true}), &|rank| rank >= filled),
            (json!({"isNull": false}), &|rank| rank < filled),
            (json!({"eq": null}), &|_| false),
            (json!({"gt": values[0], "lte": pivot}), &|rank| rank > 0 && rank <= middle),
        ];
        let query = "query($it: ThingFilter) { yes: things(where: $it) { nodes { key } } no: things(where: {not: $it}) { totalCount } }";
        for (comparison, holds) in cases {
            let expected = keys((0..ROWS).rev().filter(|rank| holds(*rank)).collect());
            let answer = admin.ask_with(query, json!({"it": {field: comparison}})).await;
            assert_eq!(answer.each("key"), expected, "{field} {comparison}");
            assert_eq!(
                answer.data()["no"]["totalCount"],
                ROWS - expected.len(),
                "not {field} {comparison}"
            );
        }
    }
}

#[tokio::test]
async fn decimals_are_equal_whatever_their_zeros() {
    let rows = [("a", "1.500"), ("b", "1.5"), ("c", "1.50"), ("d", "15"), ("e", "-1.50")];
    let (_, admin) =
        start(json!({"Thing": rows.map(|(key, decimal)| json!({"key": key, "decimal": decimal}))}))
            .await;
    for (arguments, expected) in [
        ("where: {decimal: {eq: 1.5}}", "a b c"),
        (r#"where: {decimal: {in: ["1.50000", "-1.5"]}}"#, "a b c e"),
        (r#"where: {decimal: {gt: "1.5"}}"#, "d"),
        ("orderBy: {decimal: ASC}", "e a b c d"),
    ] {
        assert_eq!(things(&admin, arguments).await, expected, "{arguments}");
    }
}

#[tokio::test]
async fn a_search_ignores_case_and_knows_no_wildcard() {
    let texts = [
        "100%", "100 x", "a_b", "aXb", "École", "ecole", "ΟΔΟΣ", "Straße", "a*[b]?", "c:\\d.e",
        "^(x|y)$", "one\ntwo", "Жук-1",
    ];
    let rows = texts.map(|text| json!({"key": text, "text": text}));
    let (_, admin) = start(json!({ "Thing": rows })).await;
    let query = "query($it: StringFilter) { things(where: {text: $it}) { nodes { key } } }";
    for (operator, text, expected) in [
        ("contains", "%", &["100%"][..]),
        ("contains", "_", &["a_b"]),
        ("startsWith", "A_", &["a_b"]),
        ("startsWith", "%", &[]),
        ("contains", "xB", &["aXb"]),
        ("startsWith", "éCO", &["École"]),
        ("startsWith", "cole", &[]),
        ("contains", "COLE", &["École", "ecole"]),
        ("contains", "οδος", &["ΟΔΟΣ"]),
        ("contains", "AẞE", &["Straße"]),
        ("contains", "жУК-", &["Жук-1"]),
        ("contains", "*", &["a*[b]?"]),
        ("contains", "[B]?", &["a*[b]?"]),
        ("contains", "\\D.", &["c:\\d.e"]),
        ("contains", ".", &["c:\\d.e"]),
        ("startsWith", "^(X|", &["^(x|y)$"]),
        ("startsWith", "two", &[]),
        ("contains", "E\nT", &["one\ntwo"]),
        ("contains", "", &texts),
        ("eq", "école", &[]),
    ] {
        let answer = admin.ask_with(query, json!({"it": {operator: text}})).await;
        assert_eq!(answer.each("key"), expected, "{operator} {text}");
    }
}

#[tokio::test]
async fn conditions_combine_and_reach_through_links() {
    let (varco, admin) = start(json!({
        "Thing": [
            {"key": "a", "integer": 1, "choice": "SMALL", "owner": {"user": "admin"}},
            {"key": "b", "integer": 2, "choice": "SMALL", "parent": "a"},
            {"key": "c", "integer": 2, "choice": "LARGE", "parent": "a"},
            {"key": "d", "parent": "c"},
        ],
    }))
    .await;
    let by_id = format!(r#"{{parent: {{id: {{eq: "{}"}}}}}}"#, varco.id("thing", "a").await);
    for (filter, expected) in [
        ("{}", "a b c d"),
        ("null", "a b c d"),
        ("{integer: null, and: []}", "a b c d"),
        ("{or: []}", ""),
        ("{not: {}}", ""),
        ("{integer: {eq: 2}, choice: {eq: SMALL}}", "b"),
        ("{and: [{integer: {eq: 2}}, {choice: {neq: SMALL}}]}", "c"),
        ("{or: [{integer: {eq: 1}}, {not: {choice: {in: [SMALL, LARGE]}}}]}", "a d"),
        ("{integer: {in: 1}}", "a"),
        ("{parent: {isNull: true}}", "a"),
        ("{parent: {isNull: false}}", "b c d"),
        ("{parent: {choice: {eq: LARGE}}}", "d"),
        ("{not: {parent: {choice: {eq: LARGE}}}}", "a b c"),
        (r#"{parent: {parent: {key: {eq: "a"}}}}"#, "d"),
        (&by_id, "b c"),
        ("{children: {some: {}}}", "a c"),
        ("{children: {some: {choice: {eq: LARGE}}}}", "a"),
        ("{children: {none: {choice: {eq: LARGE}}}}", "b c d"),
        ("{children: {every: {integer: {eq: 2}}}}", "a b d"),
        (r#"{owner: {user: "Admin"}}"#, "a"),
        ("{owner: {isNull: true}}", "b c d"),
        (r#"{createdAt: {lt: "2000-01-01T00:00:00Z"}}"#, ""),
    ] {
        assert_eq!(things(&admin, &format!("where: {filter}")).await, expected, "{filter}");
    }
    assert_eq!(things(&admin, "orderBy: [{integer: DESC}, {choice: ASC}]").await, "c b a d");
    assert_eq!(things(&admin, "orderBy: [{id: DESC}]").await, "d c b a");

    for (arguments, field) in [
        (r#"where: {date: {gt: "soon"}}"#, "where.date.gt"),
        (r#"where: {or: [{}, {id: {eq: "7"}}]}"#, "where.or.1.id.eq"),
        (r#"where: {integer: {contains: "1"}}"#, "contains"),
        ("orderBy: [{integer: ASC, text: ASC}]", "orderBy"),
    ] {
        let answer = admin.ask(&format!("{{ things({arguments}) {{ totalCount }} }}")).await;
        assert_eq!(answer.blame(), format!("INVALID_INPUT {field}"));
    }
}

#[tokio::test]
async fn a_list_of_values_may_be_longer_than_a_statement_has_parameters() {
    let (_, admin) =
        start(json!({"Thing": [{"key": "a", "integer": 69_999}, {"key": "b", "integer": -1}]}))
            .await;
    let query = "query($in: [Int!]) { things(where: {integer: {in: $in}}) { nodes { key } } }";
    assert_eq!(
        admin.ask_with(query, json!({"in": Vec::from_iter(0..70_000)})).await.each("key"),
        ["a"]
    );
}
