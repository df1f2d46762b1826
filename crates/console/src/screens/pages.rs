//! The rules by which a reverse proxy guards the pages of a website.

use super::{entries, prelude::*};

pub async fn list(console: &Console) -> Result<Page> {
    let rules = console.section("pages").await?;
    let rows = items(&rules).iter().enumerate().map(|(index, rule)| {
        let anyone = (rule["public"] == true).then(|| Cell::badge("Anyone", Tone::Warning));
        vec![
            Cell::link(text(&rule["path"]), console.link("/page", &[("at", &index.to_string())])),
            (&rule["label"]).into(),
            Cell::many([anyone.into(), Cell::badges(&rule["read"])]),
            Cell::badges(&rule["change"]),
        ]
    });
    let table = Table::new(&["Path", "Label", "Read by", "Changed by"], rows)
        .or("None. Add a rule if a reverse proxy asks Varco who may see your website.");
    Ok(Page::new("Page rules")
        .lead("A rule covers its path and all below it. The longest decides, and with none the answer is no.")
        .button_if(console.can(ROLES_WRITE), "Add a rule", console.link("/page", &[]))
        .card(Card::new("").with(table)))
}

pub async fn show(console: &Console) -> Result<Page> {
    let rules = console.section("pages").await?;
    let at = entries::place(console, &rules)?;
    let current = at.map_or(Value::Null, |at| rules[at].clone());
    let may_write = console.can(ROLES_WRITE);
    let roles = Vec::from_iter(console.site().roles.values().map(|role| role.name.clone()));
    let back = console.link("/pages", &[]);
    let without = json!({ "input": { "pages": entries::spliced(&rules, at, None) } });
    let remove = console
        .edit("Remove the rule", "site", Verb::Update, without)
        .dangerous("The rule of the nearest path above then decides, which may let more people in.")
        .then_to(back.clone());
    let save = console
        .edit("Save the rule", "site", Verb::Update, json!({}))
        .inputs(vec![
            Input::text("input.path", "Path").required().hint("Like /orders."),
            Input::text("input.label", "Label").hint("What a menu calls it."),
            Input::check("input.public", "Anyone may read it"),
            Input::many("input.read", "Roles that may read it", roles.clone()),
            Input::many("input.change", "Roles that may read and change it", roles),
        ])
        .showing(&current)
        .shaped(move |arguments| {
            let rule = entries::merged(&Value::Null, &arguments["input"]);
            let pages = entries::spliced(&rules, at, Some(rule.clone()));
            Ok(json!({ "rule": rule, "input": { "pages": pages } }))
        })
        .explained(|arguments| in_words(&arguments["rule"]))
        .then_to(back);
    Ok(Page::new(current["path"].as_str().unwrap_or("Add a page rule"))
        .card(Card::new("").with(save.unless_locked(may_write)))
        .card(Card::new("Remove").with(remove.when(may_write && at.is_some()))))
}

fn in_words(rule: &Value) -> String {
    let holders = |roles: Vec<String>| {
        if roles.is_empty() {
            "nobody".to_owned()
        } else {
            format!("holders of {}", roles.join(", "))
        }
    };
    let changers = texts(&rule["change"]);
    let readers = if rule["public"] == true {
        "anyone, even without signing in".to_owned()
    } else {
        holders([texts(&rule["read"]), changers.clone()].concat())
    };
    let path = text(&rule["path"]);
    format!(
        "{path} and all below it can be read by {readers}, and changed by {}.",
        holders(changers)
    )
}
