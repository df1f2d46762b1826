//! Changes to one entry of the site. Each edits the document and applies it, as a file would be.

use indexmap::IndexMap;
use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Map, Value};

use super::{Options, apply, removals};
use crate::{
    access::Member,
    context::{self, Context, Transaction, Writes},
    directory::bindings,
    error::{Blame, Code, Error, Result},
    site::{
        Document, Path,
        actions::{MODEL_WRITE, ROLES_WRITE, WORKFLOWS_WRITE},
        document::{
            self, FieldSpec, GroupSpec, ProfileSpec, RoleSpec, RuleSpec, SubjectsSpec, TypeSpec,
            WebhookSpec, WorkflowSpec,
        },
        roles::Binding,
        unknown,
    },
};

pub enum Edit {
    /// With these keys.
    Create(Map<String, Value>),
    /// As a copy of another entry, with these keys changed.
    Copy(String, Map<String, Value>),
    Update(Map<String, Value>),
    Delete,
}

/// A kind of named entry in the site.
pub trait Entry: Serialize + DeserializeOwned + Send {
    const NOUN: &str;
    const SECTION: &str;
    const ACTION: &str;

    fn all(document: &mut Document) -> &mut IndexMap<String, Self>;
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
    WebhookSpec: "webhook" in webhooks needs WORKFLOWS_WRITE;
    WorkflowSpec: "workflow" in workflows needs WORKFLOWS_WRITE;
}

pub async fn entry<T: Entry>(
    context: &Context,
    name: &str,
    edit: Edit,
    allow_data_loss: bool,
) -> Result<Context> {
    change(context, T::ACTION, allow_data_loss, |document| {
        if T::SECTION == TypeSpec::SECTION {
            name_built_in_type(document, name, matches!(edit, Edit::Delete))?;
        }
        edit_map(T::all(document), T::NOUN, name, edit, &Path::of(&[T::SECTION, name]))
    })
    .await
}

pub async fn field(
    context: &Context,
    type_name: &str,
    name: &str,
    edit: Edit,
    allow_data_loss: bool,
) -> Result<Context> {
    change(context, MODEL_WRITE, allow_data_loss, |document| {
        name_built_in_type(document, type_name, false)?;
        let built_in = Document::default()
            .all_types()
            .get(type_name)
            .and_then(|spec| spec.fields.get(name).cloned());
        let missing = Code::NotFound
            .error(unknown("type", type_name, document.all_types().keys()))
            .at("type");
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
    })
    .await
}

/// `Contact` and `Account` exist without being in the document, but can only be edited there.
fn name_built_in_type(document: &mut Document, name: &str, deleting: bool) -> Result<()> {
    match Document::default().all_types().contains_key(name) {
        true if deleting => {
            return Err(Error::invalid("name", "a built-in type cannot be deleted"));
        }
        true => drop(document.types.entry(name.to_owned()).or_default()),
        false => {}
    }
    Ok(())
}

pub async fn change(
    context: &Context,
    action: &str,
    allow_data_loss: bool,
    edit: impl FnOnce(&mut Document) -> Result<()>,
) -> Result<Context> {
    let transaction = context.begin(Writes::Access).await?;
    transaction.require(action)?;
    let mut document = transaction.site().document.clone();
    edit(&mut document)?;
    Ok(apply(transaction, document, Options { allow_data_loss, dry_run: false }).await?.0)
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

/// `successor` takes over the role's holders and the roles below it. Groups and rules that named the
/// role do not pass to it, as that would share with people who had no access before.
pub async fn delete_role(
    context: &Context,
    name: &str,
    successor: Option<&str>,
) -> Result<Context> {
    let transaction = context.begin(Writes::Access).await?;
    transaction.require(ROLES_WRITE)?;
    let (site, mut document) = (transaction.site(), transaction.site().document.clone());
    let superior = document.roles.get(name).and_then(|role| role.reports_to.clone());
    edit_map(&mut document.roles, RoleSpec::NOUN, name, Edit::Delete, &Path::default())?;

    let members = context::members(&transaction, None).await?;
    let holders: Vec<_> =
        members.iter().filter(|member| handed_over(member, name, "").is_some()).collect();
    let held_by_group =
        document.groups.values().flat_map(|group| &group.holds).any(|held| held.role == name);
    match successor {
        Some(successor) if successor == name => {
            return Err(Error::invalid("successor", "a role cannot succeed itself"));
        }
        Some(successor) => {
            site.role(successor).blame("successor")?;
            hand_over(&transaction, &holders, name, successor).await?;
        }
        None if holders.is_empty()
            && !held_by_group
            && site.organisation.direct_reports(name).is_empty() => {}
        None => {
            return Err(Error::invalid(
                "successor",
                "the role has holders or roles below it; name a `successor` to take them over",
            ));
        }
    }

    let successor_was_below = successor
        .is_some_and(|successor| site.organisation.below(name).positions.contains(successor));
    for (other, role) in &mut document.roles {
        if successor_was_below && successor == Some(other) {
            role.reports_to = superior.clone();
        } else if role.reports_to.as_deref() == Some(name) {
            role.reports_to = successor.map(str::to_owned);
        }
    }
    forget_role(&mut document, name, successor.unwrap_or_default());
    Ok(apply(transaction, document, Options { allow_data_loss: true, dry_run: false }).await?.0)
}

/// The user with `successor` in place of `role`, if they hold that.
fn handed_over(member: &Member, role: &str, successor: &str) -> Option<Member> {
    let mut after = member.clone();
    let held =
        after.bindings.iter_mut().map(|binding| &mut binding.role).chain(&mut after.position);
    let replaced = held.filter(|held| *held == role).map(|held| successor.clone_into(held)).count();
    (replaced > 0).then_some(after)
}

async fn hand_over(
    transaction: &Transaction,
    holders: &[&Member],
    role: &str,
    successor: &str,
) -> Result<()> {
    for before in holders {
        let Some(after) = handed_over(before, role, successor) else { continue };
        transaction
            .policy()
            .may_give(&Binding::everywhere(successor), false)
            .map_err(|reason| transaction.refusal(reason))?;
        bindings::check_gains(transaction, before, &after)?;
        for binding in &after.bindings {
            if !before.bindings.contains(binding) {
                bindings::insert(transaction, before.id, binding).await?;
            }
        }
    }
    removals::move_positions(transaction, role, Some(successor)).await.map(drop)
}

fn forget_role(document: &mut Document, name: &str, successor: &str) {
    let Document { roles, groups, sharing, .. } = document;
    for held in
        groups.values_mut().flat_map(|group| &mut group.holds).filter(|held| held.role == name)
    {
        successor.clone_into(&mut held.role);
    }
    let of_rules =
        sharing.values_mut().flat_map(|rule| rule.owned_by.iter_mut().chain([&mut rule.with]));
    let lists = (of_rules
        .flat_map(|SubjectsSpec { roles, roles_and_below, .. }| [roles, roles_and_below]))
    .chain(groups.values_mut().flat_map(|group| [&mut group.roles, &mut group.roles_and_below]))
    .chain(roles.values_mut().map(|role| &mut role.may_assign));
    lists.for_each(|list| list.retain(|role| role != name));
}
