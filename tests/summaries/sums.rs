//! Sums, averages and extremes.

use serde_json::{Value, json};
use varco_core::context::HasDatabase;

use super::{SITE, seeded, start};
use crate::support::{Varco, edited};

const LARGEST: &str = "9999999999999999999999999999";
const SMALLEST: &str = "0.0000000000000000000000000001";

#[tokio::test]
async fn sums_and_averages_are_exact_and_keep_their_places() {
    // The amounts; then their sum, average, least and greatest.
    let cases: [(&[&str], [&str; 4]); 8] = [
        (&["100.10", "0.20", "50"], ["150.30", "50.10", "0.20", "100.10"]),
        (&["0.1", "0.2"], ["0.3", "0.15", "0.1", "0.2"]),
        (&["-1.50", "1.5"], ["0.00", "0.00", "-1.50", "1.5"]),
        (&["10.00", "10", "10.0"], ["30.00", "10.00", "10", "10.00"]),
        (&["-10.00", "-10"], ["-20.00", "-10.00", "-10", "-10.00"]),
        (&["20", "0", "0"], ["20", "6.666666666666666666666666667", "0", "20"]),
        (&[LARGEST, LARGEST], ["19999999999999999999999999998", LARGEST, LARGEST, LARGEST]),
        (
            &[LARGEST, SMALLEST],
            [
                "9999999999999999999999999999.0000000000000000000000000001",
                "5000000000000000000000000000",
                SMALLEST,
                LARGEST,
            ],
        ),
    ];
    let bills = cases.iter().enumerate().flat_map(|(case, (amounts, _))| {
        amounts.iter().map(move |amount| json!({"pieces": case, "amount": amount}))
    });
    let bills = bills.enumerate().map(|(index, mut bill)| {
        bill["key"] = json!(format!("b{index}"));
        bill
    });
    let (_varco, admin, _) = start(bills.collect()).await;
    for (case, (amounts, expected)) in cases.iter().enumerate() {
        let query = format!(
            "{{ bills(where: {{pieces: {{eq: {case}}}}}, first: 1) {{
                 sum {{ amount }} average {{ amount }} min {{ amount }} max {{ amount }} }} }}"
        );
        let answer = admin.ask(&query).await;
        let actual =
            ["sum", "average", "min", "max"].map(|it| answer.text(&format!("{it}/amount")));
        assert_eq!(&actual, expected, "{amounts:?}");
    }
}

#[tokio::test]
async fn whole_numbers_add_up_past_their_own_range_and_nulls_do_not_count() {
    let pieces = [json!(i32::MAX), json!(i32::MAX), json!(i32::MAX), json!(-1), Value::Null];
    let bills =
        pieces.iter().enumerate().map(|(at, it)| json!({"key": format!("b{at}"), "pieces": it}));
    let (_varco, admin, _) = start(bills.collect()).await;
    let query = "{ bills { totalCount sum { pieces amount } average { pieces amount } min { pieces issued } } }";
    assert_eq!(
        admin.ask(query).await.value(),
        json!({
            "totalCount": 5,
            "sum": {"pieces": "6442450940", "amount": null},
            "average": {"pieces": "1610612735", "amount": null},
            "min": {"pieces": -1, "issued": null},
        })
    );
}

#[tokio::test]
async fn a_customer_sums_only_what_they_see_with_one_statement_for_all_parents() {
    let (varco, admin, ann) = start(json!([
        {"key": "a1", "company": "acme", "amount": "1.50", "margin": "1"},
        {"key": "a2", "company": "acme", "amount": "2", "margin": "1"},
        {"key": "z1", "company": "zeller", "amount": "700", "margin": "90"},
    ]))
    .await;
    let query = "{ bills { sum { amount margin } max { amount margin } } }";
    assert_eq!(
        ann.ask(query).await.value(),
        json!({"sum": {"amount": "3.50", "margin": null}, "max": {"amount": "2", "margin": null}})
    );
    assert_eq!(varco.anonymous().ask(query).await.value()["sum"]["amount"], Value::Null);

    let statements_for = async |query: &str| {
        let before = varco.app.database().statements();
        let nodes = admin.ask(query).await.value()["nodes"].take();
        (varco.app.database().statements() - before, nodes)
    };
    statements_for("{ accounts { nodes { key } } }").await;
    let (plain, _) = statements_for("{ accounts { nodes { key } } }").await;
    let (with_sums, nodes) = statements_for(
        "{ accounts(orderBy: {key: ASC}) { nodes { bills { totalCount sum { amount } } } } }",
    )
    .await;
    assert_eq!(with_sums, plain + 1);
    let bills =
        |total: u8, sum: Value| json!({"bills": {"totalCount": total, "sum": {"amount": sum}}});
    assert_eq!(
        nodes,
        json!([bills(2, json!("3.50")), bills(0, Value::Null), bills(1, json!("700"))])
    );
}

#[tokio::test]
async fn a_sites_own_names_win_and_former_names_go_on_working() {
    let site = edited(
        SITE,
        "  Bill:\n",
        "  BillGroup: {}\n  GroupPeriod: {}\n  Bill:\n    aliases: [Invoice]\n",
    );
    let site =
        edited(&site, "amount: {type: decimal}", "amount: {type: decimal, aliases: [total]}");
    let varco = Varco::start(&seeded(&site, json!([{"key": "a", "amount": "5"}]))).await;
    let query = "query($by: [InvoiceGroupBy!]!) { invoices { groups(by: $by) { __typename by { total } sum { total } } } }";
    let answer =
        varco.user("admin").await.ask_with(query, json!({"by": [{"total": "VALUE"}]})).await;
    assert_eq!(
        answer.value()["groups"],
        json!([{"__typename": "VarcoBillGroup", "by": {"total": "5"}, "sum": {"total": "5"}}])
    );
}

#[tokio::test]
async fn longs_add_up_past_64_bits() {
    let site = edited(SITE, "pieces: {type: integer}", "pieces: {type: long}");
    let pieces = [i64::MAX, i64::MAX, i64::MAX, i64::MIN].map(|number| number.to_string());
    let bills =
        pieces.iter().enumerate().map(|(at, it)| json!({"key": format!("b{at}"), "pieces": it}));
    let varco = Varco::start(&seeded(&site, bills.collect())).await;
    let query = "{ bills { sum { pieces } average { pieces } min { pieces } } }";
    let answer = varco.user("admin").await.ask(query).await;
    assert_eq!(answer.text("sum/pieces"), "18446744073709551613");
    assert_eq!(answer.text("average/pieces"), "4611686018427387903.25");
    assert_eq!(answer.text("min/pieces"), pieces[3]);
}
