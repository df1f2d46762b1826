//! Changes to one entry of the site. Each edits the document and applies it, as a file would be.

mod kept_checks;
mod rename;
mod review;
mod succession;

use indexmap::IndexMap;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Map, Value};
use varco_core::{
    boxed,
    context::{Begin, Context},
    error::{Code, Error, Result},
};
use varco_site::{
    Document, Path,
    actions::{APPLICATIONS_BIND, MODEL_WRITE, ROLES_WRITE, WORKFLOWS_WRITE},
    document::{
        self, ApplicationSpec, FieldSpec, GroupSpec, ProfileSpec, RoleSpec, RuleSpec, ServiceSpec,
        TypeSpec, WebhookSpec, WorkflowSpec,
    },
    roles::Level,
    unknown,
};

use crate::{DataLoss, Options, apply};

pub use rename::{FormerName, rename};
pub use review::{
    Part, check_unchanged, reviewed, reviewed_field, reviewed_part, reviewed_role_deletion,
};
pub use succession::delete_role;

pub enum Edit {
    /// With these keys.
    Create(Map<String, Value>),
    /// As a copy of another entry, with these keys changed.
    Copy(String, Map<String, Value>),
    Update(Map<String, Value>),
    Delete,
}

impl Edit {
    pub fn set(exists: bool, keys: Map<String, Value>) -> Self {
        if exists { Self::Update(keys) } else { Self::Create(keys) }
    }
}

/// A kind of named entry in the site.
pub trait Entry: Serialize + DeserializeOwned + Send {
    const NOUN: &str;
    const SECTION: &str;
    const ACTION: &str;

    fn all(document: &mut Document) -> &mut IndexMap<String, Self>;

    /// Where the action is needed.
    fn level(_name: &str) -> Level {
        Level::Environment
    }
}

macro_rules! entries {
    ($($spec:ty: $noun:literal in $section:ident needs $action:ident;)*) => {$(
        impl Entry for $spec {
            const NOUN: &str = $noun;
            const SECTION: &str = stringify!($section);
            const ACTION: &str = $action;

            fn all(document: &mut Document) -> &mut IndexMap<String, Self> {
                &mut document.$section
            }
        }
    )*};
}

entries! {
    RoleSpec: "role" in roles needs ROLES_WRITE;
    ProfileSpec: "profile" in profiles needs ROLES_WRITE;
    GroupSpec: "group" in groups needs ROLES_WRITE;
    RuleSpec: "sharing rule" in sharing needs ROLES_WRITE;
    TypeSpec: "type" in types needs MODEL_WRITE;
    ApplicationSpec: "application" in applications needs APPLICATIONS_BIND;
    ServiceSpec: "service" in services needs ROLES_WRITE;
    WebhookSpec: "webhook" in webhooks needs WORKFLOWS_WRITE;
    WorkflowSpec: "workflow" in workflows needs WORKFLOWS_WRITE;
}

pub async fn entry<T: Entry>(
    context: &Context,
    name: &str,
    mut edit: Edit,
    data_loss: DataLoss,
) -> Result<Context> {
    let deleting = matches!(edit, Edit::Delete);
    change_at(context, T::ACTION, &T::level(name), data_loss, |document| {
        if T::SECTION == TypeSpec::SECTION {
            prepare_type(document, name, &edit)?;
        }
        kept_checks::carry_over(T::all(document), name, &mut edit)?;
        edit_map(T::all(document), T::NOUN, name, edit, &Path::of(&[T::SECTION, name]))
    })
    .await
    .map_err(|error| if deleting { in_use(error, T::NOUN, name) } else { error })
}

#[boxed]
pub async fn field(
    context: &Context,
    type_name: &str,
    name: &str,
    edit: Edit,
    data_loss: DataLoss,
) -> Result<Context> {
    let deleting = matches!(edit, Edit::Delete);
    change(context, MODEL_WRITE, data_loss, |document| edit_field(document, type_name, name, edit))
        .await
        .map_err(|error| if deleting { in_use(error, "field", name) } else { error })
}

/// An update that gives another type need not clear the keys that only the former one has.
fn drop_keys_of_other_types(keys: &mut Map<String, Value>) {
    let Some(kind) = keys.get("type").and_then(Value::as_str).map(str::to_owned) else { return };
    let own_keys: [(&str, &[&str]); 3] = [
        ("link", &["to", "inverse", "inverseAliases", "onDelete"]),
        ("choice", &["values"]),
        ("service", &["service", "field", "arguments", "give"]),
    ];
    for (_, names) in own_keys.into_iter().filter(|(owner, _)| *owner != kind) {
        for name in names {
            keys.entry(*name).or_insert(Value::Null);
        }
    }
}

fn edit_field(document: &mut Document, type_name: &str, name: &str, mut edit: Edit) -> Result<()> {
    if let Edit::Update(keys) = &mut edit {
        drop_keys_of_other_types(keys);
    }
    rename::follow_values(document, type_name, name, &edit)?;
    name_built_in_type(document, type_name);
    let built_in = Document::default()
        .all_types()
        .get(type_name)
        .and_then(|spec| spec.fields.get(name).cloned());
    let missing =
        Code::NotFound.error(unknown("type", type_name, document.all_types().keys())).at("type");
    let fields = &mut document.types.get_mut(type_name).ok_or(missing)?.fields;
    match (built_in, &edit) {
        (Some(_), Edit::Delete) => {
            return Err(Error::invalid(
                "name",
                "a built-in field cannot be deleted; set its visibility to NOBODY",
            ));
        }
        (Some(built_in), _) => drop(fields.entry(name.to_owned()).or_insert(built_in)),
        (None, _) => {}
    }
    edit_map::<FieldSpec>(
        fields,
        "field",
        name,
        edit,
        &Path::of(&["types", type_name, "fields", name]),
    )
}

/// The site was valid before, so whatever is wrong with it after a deletion names what was deleted.
pub(super) fn in_use(error: Error, noun: &str, name: &str) -> Error {
    if error.code != Code::InvalidInput || error.problems.0.is_empty() {
        return error;
    }
    let places = Vec::from_iter(error.problems.0.iter().map(|problem| problem.path.to_string()));
    let message = format!("the {noun} `{name}` is still in use, at {}", places.join(", "));
    Code::Conflict.error(message).at("name")
}

fn prepare_type(document: &mut Document, name: &str, edit: &Edit) -> Result<()> {
    if matches!(edit, Edit::Delete) && is_built_in_type(name) {
        return Err(Error::invalid("name", "a built-in type cannot be deleted"));
    }
    name_built_in_type(document, name);
    Ok(())
}

/// `Contact` and `Account` exist without being in the document, but can only be edited there.
fn name_built_in_type(document: &mut Document, name: &str) {
    if is_built_in_type(name) {
        document.types.entry(name.to_owned()).or_default();
    }
}

fn is_built_in_type(name: &str) -> bool {
    Document::default().all_types().contains_key(name)
}

pub async fn change(
    context: &Context,
    action: &str,
    data_loss: DataLoss,
    edit: impl FnOnce(&mut Document) -> Result<()>,
) -> Result<Context> {
    change_at(context, action, &Level::Environment, data_loss, edit).await
}

pub async fn change_at(
    context: &Context,
    action: &str,
    level: &Level,
    data_loss: DataLoss,
    edit: impl FnOnce(&mut Document) -> Result<()>,
) -> Result<Context> {
    let transaction = context.begin_long_access().await?;
    transaction.check_action_at(action, level)?;
    let mut document = transaction.site().document.clone();
    edit(&mut document)?;
    Ok(apply(
        transaction,
        document,
        Options { allow_data_loss: data_loss == DataLoss::Allowed, dry_run: false },
    )
    .await?
    .0)
}

fn edit_map<T>(
    entries: &mut IndexMap<String, T>,
    noun: &str,
    name: &str,
    edit: Edit,
    path: &Path,
) -> Result<()>
where
    T: Serialize + DeserializeOwned,
{
    let find = |name: &str, field| {
        entries
            .get(name)
            .ok_or_else(|| Code::NotFound.error(unknown(noun, name, entries.keys())).at(field))
    };
    let edited = match edit {
        Edit::Create(_) | Edit::Copy(..) if entries.contains_key(name) => {
            return Err(Code::Conflict
                .error(format!("the {noun} `{name}` exists already"))
                .at("name"));
        }
        Edit::Create(keys) => Some(document::patched(None, keys, path)?),
        Edit::Copy(original, keys) => {
            Some(document::patched(Some(find(&original, "cloneFrom")?), keys, path)?)
        }
        Edit::Update(keys) => Some(document::patched(Some(find(name, "name")?), keys, path)?),
        Edit::Delete => find(name, "name").map(|_| None)?,
    };
    match edited {
        Some(entry) => drop(entries.insert(name.to_owned(), entry)),
        None => drop(entries.shift_remove(name)),
    }
    Ok(())
}
