//! An unset variable never widens a mutation.
//!
//! GraphQL leaves out whatever a missing variable stands for. That suits a value to write, but a
//! filter or a limit that is left out makes the mutation reach more than its author meant.

use apollo_compiler::{
    Name, Schema,
    ast::{InputValueDefinition, Value},
    executable::{Field, Operation},
};
use serde_json::{Map, Value as Json};
use varco_core::error::{Error, Result};
use varco_site::{filter::items, names};

/// By mutation or input type, the inputs that hold a filter.
const FILTERS: [(&str, &[&str]); 3] = [
    ("inviteContacts", &["where"]),
    ("PermissionInput", &["where", "check"]),
    ("SharingRuleInput", &["where"]),
];

/// The other inputs whose absence means "all" or "everywhere".
const LIMITS: [(&str, &[&str]); 12] = [
    ("PermissionInput", &["fields", "hide", "readOnly", "require"]),
    ("SharingRuleInput", &["ownedBy"]),
    ("RoleInput", &["mobileProfiles"]),
    ("ServiceCallInput", &["set"]),
    ("RoleBindingInput", &["workspace", "record", "provider", "account"]),
    ("assignRole", &["workspace", "record", "provider", "account"]),
    ("unassignRole", &["workspace", "record", "provider", "account"]),
    ("CreateAccessKeyInput", &["networks"]),
    ("ProviderInput", &["tenants"]),
    ("resetMailTemplate", &["language"]),
    ("setSignInExemption", &["username"]),
    ("unblockSignIn", &["username", "address"]),
];

/// The inputs in which each entry is a limit.
const LIMITS_BY_ENTRY: [(&str, &[&str]); 2] =
    [("ServiceCallInput", &["set"]), ("setInvitationWorkflow", &["when"])];

/// Inputs whose absence lifts a limit, or makes the mutation do something else. Here a null is how a
/// client asks for that, so only a variable that is missing is refused.
const CHOICES: [(&str, &[&str]); 14] = [
    ("inviteContacts", &["dryRun", "expiresAt"]),
    ("applySite", &["dryRun"]),
    ("restoreSiteVersion", &["dryRun"]),
    ("CreateInvitationInput", &["contactIds", "expiresAt", "maxRedemptions"]),
    ("CreateAccessKeyInput", &["expiresAt"]),
    ("RecordFieldInput", &["visibility"]),
    ("RecordTypeInput", &["follows", "enabled"]),
    ("RoleInput", &["requireSecondFactor"]),
    ("ProviderInput", &["enabled"]),
    ("setUserPassword", &["password"]),
    ("setPosition", &["role"]),
    ("setSamlLogo", &["logo"]),
    ("updateUserProfile", &["username"]),
    ("updateUserPreferences", &["username"]),
];

/// In an `update…` mutation, what these leave out stays as it is.
const PATCHES: [&str; 5] =
    ["RoleInput", "SharingRuleInput", "ProviderInput", "RecordFieldInput", "RecordTypeInput"];

fn is_listed(table: &[(&str, &[&str])], holder: &str, name: &str) -> bool {
    let holder = names::without_prefix(holder);
    table.iter().any(|(listed, inputs)| *listed == holder && inputs.contains(&name))
}

/// One root field of a mutation.
pub struct Mutation<'a> {
    pub schema: &'a Schema,
    pub operation: &'a Operation,
    pub variables: &'a Map<String, Json>,
    pub field: &'a Field,
}

impl Mutation<'_> {
    /// `arguments` are the field's, with the variables put in.
    pub fn check(&self, arguments: &Map<String, Json>) -> Result<()> {
        for argument in &self.field.arguments {
            let Some(input) = self.field.definition.argument_by_name(&argument.name) else {
                continue;
            };
            self.check_written(&self.field.name, input, &argument.value)?;
            if let Some(json) = arguments.get(argument.name.as_str()) {
                self.check_given(&self.field.name, input, json)?;
            }
        }
        Ok(())
    }

    /// Looks at the variables in what the document says for `input`.
    fn check_written(
        &self,
        holder: &str,
        input: &InputValueDefinition,
        value: &Value,
    ) -> Result<()> {
        let is_filter = is_listed(&FILTERS, holder, &input.name);
        let is_patch = names::without_prefix(&self.field.name).starts_with("update")
            && PATCHES.contains(&&*names::without_prefix(holder));
        match value {
            Value::Variable(variable) if is_listed(&CHOICES, holder, &input.name) => {
                let is_given = self.variables.contains_key(variable.as_str());
                if is_given || is_patch {
                    Ok(())
                } else {
                    Err(self.missing_choice(input, variable))
                }
            }
            Value::Variable(variable) if is_filter || is_listed(&LIMITS, holder, &input.name) => {
                let stays = is_patch && !self.variables.contains_key(variable.as_str());
                let is_meant = !is_filter && self.defaults_to_null(variable);
                if stays || is_meant { Ok(()) } else { self.require_set(input, variable) }
            }
            _ if is_filter || is_listed(&LIMITS_BY_ENTRY, holder, &input.name) => {
                self.require_all_set(input, value)
            }
            Value::List(values) => {
                values.iter().try_for_each(|value| self.check_written(holder, input, value))
            }
            Value::Object(entries) => {
                let Some(object) = self.schema.get_input_object(input.ty.inner_named_type()) else {
                    return Ok(());
                };
                entries.iter().try_for_each(|(name, value)| match object.fields.get(name) {
                    Some(input) => self.check_written(&object.name, input, value),
                    None => Ok(()),
                })
            }
            _ => Ok(()),
        }
    }

    /// With `$workspace: String = null`, the document itself says that no limit may be meant.
    fn defaults_to_null(&self, variable: &Name) -> bool {
        let declared = self.operation.variables.iter().find(|known| known.name == *variable);
        declared.and_then(|it| it.default_value.as_ref()).is_some_and(|default| default.is_null())
    }

    fn require_all_set(&self, input: &InputValueDefinition, value: &Value) -> Result<()> {
        match value {
            Value::Variable(variable) => self.require_set(input, variable),
            Value::List(values) => {
                values.iter().try_for_each(|value| self.require_all_set(input, value))
            }
            Value::Object(entries) => {
                entries.iter().try_for_each(|(_, value)| self.require_all_set(input, value))
            }
            _ => Ok(()),
        }
    }

    fn require_set(&self, input: &InputValueDefinition, variable: &Name) -> Result<()> {
        if self.variables.get(variable.as_str()).is_some_and(|json| !json.is_null()) {
            return Ok(());
        }
        let message = format!(
            "`${variable}` is missing or null, and without it `{}` would reach further; give it a value, or take it out of `{}`",
            self.field.name, input.name
        );
        Err(Error::invalid(input.name.as_str(), message))
    }

    fn missing_choice(&self, input: &InputValueDefinition, variable: &Name) -> Error {
        let message = format!(
            "`${variable}` is missing, and without `{}` the mutation `{}` would do more; give the variable a value or null, or declare a default",
            input.name, self.field.name
        );
        Error::invalid(input.name.as_str(), message)
    }

    /// Looks at the filters in the value of `input`, which a client may have built from unset values.
    fn check_given(&self, holder: &str, input: &InputValueDefinition, json: &Json) -> Result<()> {
        if is_listed(&FILTERS, holder, &input.name) {
            let Some(gap) = first_gap(json) else { return Ok(()) };
            let message = format!(
                "`{gap:.100}` in `{}` is null or empty, and a mutation leaves out no condition; to ask for an empty field, write `isNull: true`",
                input.name
            );
            return Err(Error::invalid(input.name.as_str(), message));
        }
        let Some(object) = self.schema.get_input_object(input.ty.inner_named_type()) else {
            return Ok(());
        };
        for (name, json) in items(json).iter().filter_map(Json::as_object).flatten() {
            if let Some(input) = object.fields.get(name.as_str()) {
                self.check_given(&object.name, input, json)?;
            }
        }
        Ok(())
    }
}

/// The first key of a filter that says nothing. JavaScript sends `{eq: undefined}` as `{}`.
fn first_gap(filter: &Json) -> Option<&str> {
    filter.as_object()?.iter().find_map(|(name, value)| {
        // `{some: {}}` asks whether a list has any member.
        let may_be_empty = matches!(name.as_str(), "some" | "none");
        items(value).iter().find_map(|item| match item {
            Json::Null => Some(name.as_str()),
            Json::Object(conditions) if conditions.is_empty() && !may_be_empty => {
                Some(name.as_str())
            }
            _ => first_gap(item),
        })
    })
}
