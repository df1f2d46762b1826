//! One permission's scope, rights and fields.

use varco_site::model::RecordType;

use super::{
    entries::{merged, spliced},
    matrix::{RIGHTS, SCOPES, editor, flatten},
    prelude::*,
};

pub async fn of_role(console: &Console) -> Result<Page> {
    show(console, "roles", "/role").await
}

pub async fn of_profile(console: &Console) -> Result<Page> {
    show(console, "profiles", "/profile").await
}

/// The one `at` a pointer; or a new one of a `type`, perhaps below a `parent`.
async fn show(console: &Console, section: &'static str, back: &str) -> Result<Page> {
    let entries = console.section(section).await?;
    let name = console.query.get("name");
    let entry = entries.get(name).ok_or_else(|| missing("role or profile"))?;
    let list = json!(items(&entry["permissions"]));
    let mut all = Vec::new();
    flatten(&list, "", &mut all);
    let find = |parameter| {
        let found =
            |at| all.iter().find(|(known, _)| known == at).ok_or_else(|| missing("permission"));
        console.query.filled(parameter).map(found).transpose()
    };
    let existing = find("at")?;
    let parent = find("parent")?;
    let blank = json!({ "type": console.query.get("type"), "rights": ["read"] });
    let current = existing.map_or(&blank, |(_, permission)| permission);
    let type_name = text(&current["type"]);
    let of = (type_name != "*")
        .then(|| console.site().model.find(&type_name))
        .transpose()
        .blame("type")?;
    let is_child = parent.is_some() || existing.is_some_and(|(at, _)| at.contains("children"));

    let place = Place {
        list: list.clone(),
        at: existing.map(|(at, _)| at.clone()),
        parent: parent.map(|(at, _)| at.clone()),
    };
    let which = json!({ "name": name });
    let back = console.link_to(back, name);
    let remove = console
        .edit(
            "Remove the permission",
            section,
            Verb::Update,
            json!({ "name": name, "input": place.with(None) }),
        )
        .dangerous("The permission is removed, with all that follow it.")
        .then_to(back.clone());
    let kept = current.clone();
    let save = console
        .edit("Save the permission", section, Verb::Update, which)
        .inputs(inputs(of, is_child))
        .showing(current)
        .shaped(move |mut arguments| {
            arguments["input"] = place.with(Some(merged(&kept, &arguments["input"])));
            Ok(arguments)
        })
        .then_to(back);

    let related = of.into_iter().flat_map(RecordType::relations);
    let related = related.map(|(_, relation)| console.site().model[relation.target()].name.clone());
    let related = Vec::from_iter(indexmap::IndexSet::<_>::from_iter(related));
    let child = existing.filter(|_| !related.is_empty()).map(|(at, _)| {
        let type_name = Input::one("type", "Related type", related).required();
        let inputs = vec![Input::hidden("name", name), Input::hidden("parent", at), type_name];
        console.filter("Add a child permission", editor(section), inputs)
    });
    let children =
        "A child permission covers the records that link to those which this one covers.";
    Ok(Page::new(&format!("{name}: {}", of.map_or("every type", |of| &of.name)))
        .card(Card::new("Permission").with(save))
        .card(Card::half("Related records").note(children).with(child))
        .card(Card::half("Remove").with(remove.when(existing.is_some()))))
}

fn inputs(of: Option<&RecordType>, is_child: bool) -> Vec<Input> {
    let pairs = |(value, label): (&str, &str)| (value.to_owned(), label.to_owned());
    let scope = Input::new(Kind::One, "input.scope", "Scope").options(SCOPES.map(pairs).into());
    let rights = RIGHTS.map(|right| (right.to_owned(), words(right)));
    let mut inputs = Vec::from_iter((!is_child).then(|| scope.required()));
    inputs.extend(of.map(|of| {
        Input::one("input.via", "Via", of.relations().map(|(name, _)| name.to_owned()).collect())
            .hint("The link that leads to their contact, their account, or the parent.")
    }));
    inputs.push(Input::new(Kind::Many, "input.rights", "Rights").options(rights.into()));
    if let Some(of) = of {
        let limits = [
            ("input.hide", "Hidden fields"),
            ("input.readOnly", "Read-only fields"),
            ("input.require", "Fields that must be filled"),
            ("input.fields", "Only these fields (none ticked gives all)"),
        ];
        for (name, label) in limits {
            let mut names = Vec::from_iter(of.field_names().map(str::to_owned));
            // These are always readable, so only their writing can be limited.
            if matches!(name, "input.readOnly" | "input.fields") {
                names.extend(["key", "workspace", "owner"].map(str::to_owned));
            }
            inputs.push(Input::many(name, label, names));
        }
        inputs.push(Input::filter("input.where", "Only records that match", &of.name));
        let label = "After a write, the record must match";
        inputs.push(Input::filter("input.check", label, &of.name));
    }
    inputs
}

/// Where in the list a permission is, or goes.
struct Place {
    list: Value,
    at: Option<String>,
    parent: Option<String>,
}

impl Place {
    /// The keys of the role or profile, with `permission` in this place.
    fn with(&self, permission: Option<Value>) -> Value {
        let mut list = self.list.clone();
        let own = self.at.as_deref().and_then(|at| at.rsplit_once('/'));
        let siblings = match (own, &self.parent) {
            (Some((siblings, _)), _) => list.pointer_mut(siblings),
            (None, Some(parent)) => list.pointer_mut(parent).map(|parent| &mut parent["children"]),
            (None, None) => Some(&mut list),
        };
        if let Some(siblings) = siblings {
            let index = own.and_then(|(_, index)| index.parse::<usize>().ok());
            *siblings = spliced(siblings, index, permission);
        }
        json!({ "permissions": list })
    }
}
