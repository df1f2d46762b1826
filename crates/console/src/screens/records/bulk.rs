//! Changing or deleting the records that were ticked in a list.

use futures_util::future::BoxFuture;
use varco_graphql::Allowed;
use varco_site::{
    document::{FieldType, Right},
    model::RecordType,
    names::SchemaNames,
};

use super::{
    by_ids, cells::ACCESS, heading, inputs, label, link, may, naming, require, view::View,
};
use crate::{api::PAGE_SIZE, screens::prelude::*};

pub async fn show(console: &Console) -> Result<Page> {
    let of = choices::record_type(console)?;
    require(console, of, &[Right::Write, Right::Delete]).await?;
    let back = View::asked(console, of).url(console, "/records", &[]);
    let ticked = console.query.all("id");
    if ticked.len() > PAGE_SIZE {
        return Err(Error::invalid("id", format!("tick at most {PAGE_SIZE} records")));
    }
    let records = by_ids(console, of, &format!("{} {ACCESS}", naming(of)), json!(ticked)).await?;
    let records = items(&records);
    let page = Page::new(&format!("Ticked {}", heading(of).to_lowercase()))
        .button("Back to the list", back.clone());
    if records.is_empty() {
        let advice = Block::Text("Tick some records in the list first.".to_owned());
        return Ok(page.card(Card::new("").with(advice)));
    }

    let number = count(records.len(), "record");
    let ids = Vec::from_iter(records.iter().map(|record| &record["id"]));
    let which = json!({ "type": of.name, "ids": ids });
    let may_all = |right: Right, name: &str| {
        may(console, of, right) && records.iter().all(|record| record["access"][name] == true)
    };
    let change = may_all(Right::Write, "write")
        .then(|| change_form(console, of, records, which.clone()).then_to(back.clone()));
    let delete = console
        .use_case("Delete them", delete, which)
        .dangerous(format!("This deletes {number} for good, with any that cascade from them."))
        .then_to(back)
        .when(may_all(Right::Delete, "delete"));
    let nothing = (change.is_none() && delete.is_none())
        .then(|| Block::Alert("You may neither change all of these, nor delete them all.".into()));
    let names = Cell::many(records.iter().map(|record| link(console, of, record)));
    Ok(page
        .card(Card::new(&number).with(Block::row([names])).with(nothing))
        .card(Card::new("Change").note("What you leave empty stays as it is.").with(change))
        .card(Card::new("Delete").with(delete)))
}

fn change_form(console: &Console, of: &RecordType, records: &[Value], which: Value) -> Form {
    let mut fields = inputs::writable(console, of, Right::Write);
    for record in records {
        let changeable = inputs::changeable(console, of, record);
        fields.retain(|field| changeable.iter().any(|other| other.id == field.id));
    }
    let optional = fields.iter().filter(|field| !field.required);
    let optional = Vec::from_iter(optional.map(|field| (field.name.clone(), label(field))));
    // An upload can be attached once.
    let shared = fields.iter().filter(|field| !field.unique && field.kind != FieldType::File);
    let all = shared.map(|field| {
        let input = inputs::input(console, field, &Value::Null);
        if field.many_link().is_some() { input.hint("These are added.") } else { input }
    });
    let clear = Input::many("clear", "Fields to empty", Vec::new()).options(optional);
    let form = console.use_case("Change them", change, which).inputs(all.chain([clear]).collect());
    inputs::sending_changes(form, of, &Value::Null)
}

fn change(console: &Console, mut sent: Value) -> BoxFuture<'_, Result<Value>> {
    Box::pin(async move {
        for name in texts(&sent["clear"]) {
            if sent["input"].get(&name).is_some() {
                return Err(Error::invalid(name, "a field cannot be both set and emptied"));
            }
            sent["input"][&name] = Value::Null;
        }
        if choices::entries(&sent["input"]).next().is_none() {
            return Err(Error::invalid("input", "fill in a field, or tick one to empty"));
        }
        let of = choices::record_type(console)?;
        let SchemaNames { update, update_input, .. } = SchemaNames::of(of);
        let variable = format!("$input: {update_input}!");
        let call = |id: &str| format!("{update}(id: {id}, input: $input) {{ id }}");
        on_each(console, of, &sent, &variable, &call).await
    })
}

fn delete(console: &Console, sent: Value) -> BoxFuture<'_, Result<Value>> {
    Box::pin(async move {
        let of = choices::record_type(console)?;
        let name = SchemaNames::of(of).delete;
        on_each(console, of, &sent, "", &|id: &str| format!("{name}(id: {id})")).await
    })
}

/// One mutation with a field for each record. `call` writes that field, given the variable of its id.
async fn on_each(
    console: &Console,
    of: &RecordType,
    sent: &Value,
    declared: &str,
    call: &(dyn Fn(&str) -> String + Sync),
) -> Result<Value> {
    let mut variables = json!({ "input": sent["input"] });
    let mut declared = declared.to_owned();
    let mut fields = String::new();
    for (index, id) in items(&sent["ids"]).iter().enumerate() {
        variables[format!("id{index}")] = id.clone();
        declared.push_str(&format!(" $id{index}: ID!"));
        fields.push_str(&format!(" record{index}: {}", call(&format!("$id{index}"))));
    }
    let (directive, outcome) = if of.is_own() {
        ("@transaction", "nothing was saved")
    } else {
        ("", "a source saves each record by itself, and not all were saved")
    };
    let document = ["mutation(", &declared, ") ", directive, " {", &fields, " }"].concat();
    let gateway = &console.server.gateway;
    let answer = gateway.answer(console, document, variables, Allowed::QueriesAndMutations).await;
    answer.map_err(|error| Error { message: format!("{outcome}: {}", error.message), ..error })
}
