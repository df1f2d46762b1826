//! GraphQL services, and the calls that a role may make to them.

use varco_site::{roles::Level, services::Root};

use super::{arguments::Arguments, entries, prelude::*};

/// A root field of a service, with what a form offers for it.
pub struct Asked {
    pub service: String,
    root: &'static str,
    pub name: String,
    /// Each with the name of its type.
    pub arguments: Vec<(String, String)>,
    giveable: Vec<String>,
}

impl Asked {
    /// `question` is like `shipping Query.quote`.
    pub fn find(console: &Console, question: &str) -> Result<Self> {
        Self::read(console, question).ok_or_else(|| missing("field of a service"))
    }

    fn read(console: &Console, question: &str) -> Option<Self> {
        let (service, field) = question.split_once(' ')?;
        let (root, name) = field.split_once('.')?;
        let service = console.site().model.services.iter().find(|it| it.name == service)?;
        let root = Root::ALL.into_iter().find(|known| known.name() == root)?;
        let arguments = service.root_field(root, name)?.arguments.iter();
        let arguments = arguments.map(|it| (it.name.to_string(), it.ty.to_string())).collect();
        let mut giveable = Vec::new();
        for object in service.served_types().filter_map(|(_, served)| served.as_object()) {
            if Root::ALL.iter().all(|root| root.name() != object.name.as_str()) {
                giveable.push(format!("{}.*", object.name));
                giveable.extend(object.fields.keys().map(|key| format!("{}.{key}", object.name)));
            }
        }
        let service = service.name.clone();
        Some(Self { service, root: root.name(), name: name.to_owned(), arguments, giveable })
    }

    pub fn give(&self) -> Input {
        Input::many("input.give", "Fields that are answered", self.giveable.clone())
            .hint("All others are null.")
    }
}

/// Opens the screen at `path` with the root field that is chosen. None if there is none to choose.
pub fn offer(
    console: &Console,
    label: &str,
    path: &str,
    name: &str,
    with_mutations: bool,
) -> Option<Form> {
    let mut questions = Vec::new();
    for service in &console.site().model.services {
        for root in Root::ALL.into_iter().filter(|root| with_mutations || *root == Root::Query) {
            for field in service.root_fields(root) {
                questions.push(format!("{} {}.{}", service.name, root.name(), field.name));
            }
        }
    }
    let is_offered = !questions.is_empty();
    let asks = Input::one("asks", "Field of a service", questions).required();
    console.filter(label, path, vec![Input::hidden("name", name), asks]).when(is_offered)
}

fn may_change(console: &Console) -> bool {
    console.policy().is_administrator(&Level::Environment)
}

fn inputs() -> Vec<Input> {
    vec![
        Input::text("input.url", "URL").required(),
        Input::new(Kind::Area, "input.schema", "Schema")
            .required()
            .hint("In SDL, as varco introspect --service prints it."),
    ]
}

fn what_it_gets(arguments: &Value) -> String {
    let url = text(&arguments["input"]["url"]);
    format!("{url} gets a token that names each caller, and the arguments of their calls.")
}

pub async fn list(console: &Console) -> Result<Page> {
    let services = console.section("services").await?;
    let rows = choices::entries(&services).map(|(name, service)| {
        vec![Cell::link(name, console.link_to("/service", name)), Cell::Code(text(&service["url"]))]
    });
    let table = Table::new(&["Service", "URL"], rows)
        .or("None. Add a GraphQL server, and Varco calls it for the roles that you choose.");
    let add = console
        .edit("Add the service", "services", Verb::Create, json!({}))
        .inputs(vec![Input::text("name", "Name").required().hint("Like shipping.")])
        .inputs(inputs())
        .explained(what_it_gets)
        .then_open("/service");
    Ok(Page::new("Services")
        .lead("A service is reached only through a role's calls and a type's fields.")
        .card(Card::new("").with(table))
        .card(Card::new("Add a service").with(add.when(may_change(console)))))
}

pub async fn show(console: &Console) -> Result<Page> {
    let services = console.section("services").await?;
    let name = console.query.get("name");
    let service = services.get(name).ok_or_else(|| missing("service"))?;
    let which = json!({ "name": name });
    let save = console
        .edit("Save the service", "services", Verb::Update, which.clone())
        .inputs(inputs())
        .showing(service)
        .explained(what_it_gets);
    let delete = console
        .edit("Delete the service", "services", Verb::Delete, which)
        .dangerous(format!("The service {name} is deleted."))
        .then_to(console.link("/services", &[]));
    Ok(Page::new(name)
        .card(Card::new("Settings").with(save.unless_locked(may_change(console))))
        .card(Card::new("Delete").with(delete.when(may_change(console)))))
}

fn question(call: &Value) -> String {
    format!("{} {}", text(&call["service"]), text(&call["field"]))
}

fn set_in_words(call: &Value) -> String {
    let set = choices::entries(&call["set"]).map(|(key, value)| match in_a_line("set", value) {
        fields if value.is_object() => format!("{key} is ({fields})"),
        value => format!("{key} is {value}"),
    });
    Vec::from_iter(set).join(", ")
}

/// For a role's page.
pub fn calls(console: &Console, name: &str, role: &Value) -> Card {
    let may_write = console.can(ROLES_WRITE);
    let rows = items(&role["calls"]).iter().enumerate().map(|(index, call)| {
        let url = console.link("/role/call", &[("name", name), ("at", &index.to_string())]);
        vec![
            if may_write { Cell::link(question(call), url) } else { question(call).into() },
            set_in_words(call).into(),
            (&call["give"]).into(),
        ]
    });
    let table = Table::new(&["Call", "Fixed arguments", "Answers"], rows);
    Card::new("Calls to services")
        .with(Some(table).filter(|table| !table.rows.is_empty()))
        .with(offer(console, "Add a call", "/role/call", name, true).filter(|_| may_write))
}

pub async fn call(console: &Console) -> Result<Page> {
    let roles = console.section("roles").await?;
    let name = console.query.get("name");
    let list = roles.get(name).ok_or_else(|| missing("role"))?["calls"].clone();
    let at = entries::place(console, &list)?;
    let title = at.map_or(console.query.get("asks").to_owned(), |at| question(&list[at]));
    let asked = Asked::find(console, &title)?;
    let field = format!("{}.{}", asked.root, asked.name);
    let blank = json!({ "service": asked.service, "field": field });
    let current = at.map_or(blank, |at| list[at].clone());

    let back = console.link_to("/role", name);
    let without = json!({ "name": name, "input": { "calls": entries::spliced(&list, at, None) } });
    let remove = console
        .edit("Remove the call", "roles", Verb::Update, without)
        .dangerous(format!("Holders of {name} lose this call."))
        .then_to(back.clone());
    let service = console.site().model.services.iter().find(|it| it.name == asked.service);
    let service = service.ok_or_else(|| missing("service"))?;
    let fixed =
        Arguments::new(service, &asked.arguments, &current["set"], console.query.all("open"));
    let further = Card::new("Input objects and lists of them")
        .note("Choose the parts that you need first. What you have typed above is not kept.")
        .with(fixed.opener(console));
    let save = console
        .edit("Save the call", "roles", Verb::Update, json!({ "name": name }))
        .inputs(fixed.inputs())
        .inputs(vec![asked.give().value(&current["give"])])
        .only_changes()
        .shaped(move |mut arguments| {
            let mut changes = arguments["input"].take();
            changes["set"] = fixed.changed(&current["set"], &changes["set"]);
            let call = entries::merged(&current, &changes);
            arguments["input"] =
                json!({ "calls": entries::spliced(&list, at, Some(call.clone())) });
            arguments["call"] = call;
            Ok(arguments)
        })
        .explained(|arguments| {
            let call = &arguments["call"];
            let fixed = match set_in_words(call) {
                set if set.is_empty() => "with any arguments".to_owned(),
                set => format!("where {set}"),
            };
            format!("Holders of {} may call {} {fixed}.", text(&arguments["name"]), question(call))
        })
        .then_to(back);
    let note = "Fix an argument to a value, or to myUsername, myContact.id, myContact.key, \
        myAccount.id or myAccount.key. The caller chooses those that you leave empty. \
        An input object is fixed as a whole once you fill any of its fields.";
    Ok(Page::new(&format!("{name}: {title}"))
        .card(Card::new("Call").note(note).with(save))
        .card(further)
        .card(Card::new("Remove").with(remove.when(at.is_some()))))
}
