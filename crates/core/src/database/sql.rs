//! Parameters and the few constructs that differ between the databases.
//!
//! Statements on record tables are assembled as text, from generated names and placeholders only.
//! No value from a user or a site file ever becomes part of that text.

use sea_orm::{DbBackend, Statement, sea_query::ArrayType};
use varco_ids::EnvironmentId;
use varco_site::{
    document::FieldType,
    organisation::{Mapped, UserSet},
    roles::Level,
    value::Value,
};

use super::{
    source::{Origin, Pending},
    storage,
};
use crate::error::Error;

#[derive(Clone)]
pub struct Sql {
    pub backend: DbBackend,
    pub(super) values: Vec<sea_orm::Value>,
    is_opaque: bool,
    /// None for Varco's own database.
    pub(super) origin: Option<Origin>,
    pub(super) pending: Vec<Pending>,
    pub(super) fault: Option<Box<Error>>,
    /// Whether a source gets its full time even while a transaction of Varco's is open.
    pub is_patient: bool,
}

impl PartialEq for Sql {
    fn eq(&self, other: &Self) -> bool {
        self.values == other.values && self.origin == other.origin && self.pending == other.pending
    }
}

impl Sql {
    pub fn new(backend: DbBackend) -> Self {
        Self {
            backend,
            values: Vec::new(),
            is_opaque: false,
            origin: None,
            pending: Vec::new(),
            fault: None,
            is_patient: false,
        }
    }

    /// One that may need a source takes [`Tables::fetch`](crate::context::Tables::fetch). Here it would fail.
    pub fn finish(self, text: String) -> Statement {
        if !self.is_plain() {
            return Statement::from_string(self.backend, "SELECT this_needs_a_source");
        }
        Statement::from_sql_and_values(self.backend, text, self.values)
    }

    /// A comment to end a statement that may leave some of its parameters unused. A prepared statement
    /// is found again by its text alone, so the text must differ if their number or their types do.
    pub fn signature(&self) -> String {
        let kind = |value: &sea_orm::Value| match value {
            sea_orm::Value::Array(element, _) => format!("{element:?}[]"),
            single => format!("{:?}", single.array_type()),
        };
        let mut kinds = Vec::from_iter(self.values.iter().map(kind));
        for pending in &self.pending {
            kinds[pending.index] = kind(&pending.parameter.value(self.backend, &[]));
        }
        format!(" /* {} */", kinds.join(" "))
    }

    pub fn is_postgres(&self) -> bool {
        self.backend == DbBackend::Postgres
    }

    /// Equal values share a placeholder, so a scope that guards many cells is bound once.
    pub fn bind(&mut self, value: impl Into<sea_orm::Value>) -> String {
        let value = value.into();
        let known = self.values.iter().position(|known| *known == value);
        self.placeholder(known, value)
    }

    fn placeholder(&mut self, known: Option<usize>, value: sea_orm::Value) -> String {
        let index = known.unwrap_or_else(|| {
            self.values.push(value);
            self.values.len() - 1
        });
        self.placeholder_at(index)
    }

    pub(super) fn placeholder_at(&self, index: usize) -> String {
        let number = index + 1;
        if !self.is_postgres() {
            format!("?{number}")
        } else if self.is_opaque {
            format!("(SELECT ${number})")
        } else {
            format!("${number}")
        }
    }

    /// Hides the values that `build` binds from PostgreSQL's planner. With nothing to gain from
    /// planning each call anew, it keeps one plan.
    pub fn opaque<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.is_opaque, true);
        let built = build(self);
        self.is_opaque = before;
        built
    }

    pub fn value(&mut self, kind: FieldType, value: &Value) -> String {
        let placeholder = match value {
            Value::Null | Value::Members(_) => "NULL".to_owned(),
            Value::Text(text) | Value::Json(text) => return self.bind(text),
            Value::Integer(number) | Value::Long(number) => return self.bind(*number),
            Value::Boolean(flag) => return self.bind(*flag),
            Value::Id(id) => return self.bind(*id),
            Value::Date(date) => return self.bind(*date),
            Value::DateTime(instant) if self.is_postgres() => return self.bind(*instant),
            Value::DateTime(_) | Value::Decimal(_) => {
                self.bind(storage::as_text(self.backend, value))
            }
        };
        if self.is_postgres() {
            format!("CAST({placeholder} AS {})", storage::plain_type(self.backend, kind))
        } else {
            placeholder
        }
    }

    /// A `SELECT` of the values as the column `value`. It takes one parameter, however many there are.
    pub fn rows<'a>(
        &mut self,
        kind: FieldType,
        values: impl IntoIterator<Item = &'a Value>,
    ) -> String {
        if self.is_postgres() {
            return format!("SELECT unnest({}) AS value", self.array(kind, values));
        }
        let list = self.bind(
            values
                .into_iter()
                .map(storage::in_json_list)
                .collect::<serde_json::Value>()
                .to_string(),
        );
        format!(
            "SELECT {} AS value FROM json_each({list})",
            if kind == FieldType::Link { "unhex(value)" } else { "value" }
        )
    }

    fn array<'a>(
        &mut self,
        kind: FieldType,
        values: impl IntoIterator<Item = &'a Value>,
    ) -> String {
        let array =
            |element_type, elements| sea_orm::Value::Array(element_type, Some(Box::new(elements)));
        let values = values.into_iter();
        if kind == FieldType::Link {
            let ids = values.filter_map(Value::as_id).map(Into::into).collect();
            return format!("CAST({} AS uuid[])", self.bind(array(ArrayType::Uuid, ids)));
        }
        let texts = self
            .bind(array(ArrayType::String, values.map(|value| value.to_string().into()).collect()));
        format!("CAST({texts} AS {}[])", storage::plain_type(self.backend, kind))
    }

    pub fn one_of<'a>(
        &mut self,
        expression: &str,
        kind: FieldType,
        values: impl IntoIterator<Item = &'a Value>,
    ) -> String {
        if self.is_postgres() {
            format!("{expression} = ANY({})", self.array(kind, values))
        } else {
            format!("{expression} IN ({})", self.rows(kind, values))
        }
    }

    pub fn one_of_texts(
        &mut self,
        expression: &str,
        texts: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> String {
        let values: Vec<_> = texts.into_iter().map(|text| Value::from(text.as_ref())).collect();
        self.one_of(expression, FieldType::Text, &values)
    }

    pub fn one_of_ids(
        &mut self,
        expression: &str,
        ids: impl IntoIterator<Item = uuid::Uuid>,
    ) -> String {
        let values: Vec<_> = ids.into_iter().map(Value::Id).collect();
        self.one_of(expression, FieldType::Link, &values)
    }

    /// A `SELECT` of the ids of a set's users, active or not, as the column `value`; or of `only` that
    /// one, if it is among them. The set must not be empty.
    pub fn users(
        &mut self,
        environment: EnvironmentId,
        set: &UserSet,
        only: Option<&str>,
    ) -> String {
        let environment = self.bind(environment);
        let bound = format!(
            "bindings WHERE level IN ('{}', '{}') AND",
            Level::ENVIRONMENT,
            Level::PLATFORM
        );
        let mapped = |kind| format!("mapped_grants WHERE NOT dormant AND kind = '{kind}' AND");
        let mut parts = Vec::new();
        for (id, source, column, names) in [
            ("id", "users WHERE", "username", &set.usernames),
            ("id", "users WHERE", "position", &set.positions),
            ("user_id", &bound, "role", &set.bound_roles),
            ("user_id", &mapped(Mapped::ROLE), "name", &set.bound_roles),
            ("user_id", &mapped(Mapped::GROUP), "name", &set.mapped_groups),
        ] {
            if !names.is_empty() {
                let only = only.map(|user| format!("{id} = {user} AND ")).unwrap_or_default();
                let named = self.one_of_texts(column, names);
                let condition = format!("{only}environment_id = {environment} AND {named}");
                parts.push(format!("SELECT {id} AS value FROM {source} {condition}"));
            }
        }
        parts.join(" UNION ALL ")
    }
}
