//! The `allowed` and `refused` of a site's tests: real writes, each rolled back.

use serde_json::{Map, Value as Json};

use varco_core::{
    context::{Begin, Context, Reason},
    error::{Blame, Code, Error, Result},
};
use varco_records::{
    system,
    write::{
        self,
        source::{self, Change},
    },
};
use varco_site::{
    document::WriteSpec,
    filter,
    model::{Column, Link, RecordType},
    predicate::Predicate,
    unknown,
    value::Value,
};

/// Any other error may be a mistake in the test, so it passes only if the test names it.
const REFUSALS_OF_ACCESS: [Code; 3] = [Code::Forbidden, Code::Unauthenticated, Code::NotFound];

#[derive(Clone, Copy, PartialEq)]
pub enum Expected {
    Allowed,
    Refused,
}

enum Verb {
    Create,
    Update(String),
    Delete(String),
}

/// A write with its names resolved.
struct Trial<'a> {
    of: &'a RecordType,
    verb: Verb,
    /// Such as "update `SalesOrder/so-1`".
    wording: String,
    input: Map<String, Json>,
    /// The code that it must be refused with.
    code: Option<Code>,
}

/// Says what is wrong, if the write does not end as expected or the test itself has a mistake.
pub async fn run(
    caller: &Context,
    who: &str,
    spec: &WriteSpec,
    expected: Expected,
) -> Result<Option<String>> {
    let trial = match Trial::read(caller, spec, expected).await {
        Ok(trial) => trial,
        Err(mistake) if mistake.code == Code::InvalidInput => return Ok(Some(mistake.message)),
        Err(error) => return Err(error),
    };
    let wording = &trial.wording;
    let failure = match (trial.attempt(caller).await?, expected) {
        (None, Expected::Allowed) => return Ok(None),
        (None, Expected::Refused) => format!("{who} can {wording}, but should not"),
        (Some(error), Expected::Allowed) => {
            format!("{who} cannot {wording}, but should\n    {}: {error}", error.code.as_str())
        }
        (Some(error), Expected::Refused) if trial.accepts(error.code) => return Ok(None),
        (Some(error), Expected::Refused) => {
            let code = error.code.as_str();
            format!(
                "{who} cannot {wording}, but for another reason; if that is meant, write `error: {code}`\n    {code}: {error}"
            )
        }
    };
    Ok(Some(failure))
}

impl<'a> Trial<'a> {
    /// Fails with `INVALID_INPUT` on a mistake in the test.
    async fn read(context: &'a Context, spec: &WriteSpec, expected: Expected) -> Result<Self> {
        let (of, verb, wording) = match (&spec.create, &spec.update, &spec.delete) {
            (Some(name), None, None) => {
                let of = context.site().model.find_enabled(name).blame("create")?;
                (of, Verb::Create, format!("create this {name}"))
            }
            (None, Some(record), None) => {
                let (of, id) = find_record(context, record).await?;
                (of, Verb::Update(id), format!("make this change to `{record}`"))
            }
            (None, None, Some(record)) if spec.set.is_empty() => {
                let (of, id) = find_record(context, record).await?;
                (of, Verb::Delete(id), format!("delete `{record}`"))
            }
            (None, None, Some(_)) => {
                return Err(Error::invalid("set", "a `delete` takes no `set`"));
            }
            _ => {
                let message = "a write has exactly one of `create`, `update` and `delete`";
                return Err(Error::invalid("create", message));
            }
        };
        let mut input = Map::new();
        for (name, json) in &spec.set {
            input.insert(name.clone(), read_value(context, of, name, json).await?);
        }
        let code = spec.error.as_deref().map(|name| read_code(name, expected)).transpose()?;
        Ok(Self { of, verb, wording, input, code })
    }

    /// The refusal, if there is one.
    async fn attempt(&self, caller: &Context) -> Result<Option<Error>> {
        let written = if self.of.is_own() {
            self.in_varco(caller).await?
        } else {
            self.in_source(caller).await
        };
        match written {
            Err(error) if matches!(error.code, Code::Internal | Code::Unavailable) => Err(error),
            written => Ok(written.err()),
        }
    }

    async fn in_varco(&self, caller: &Context) -> Result<Result<()>> {
        let transaction = caller.begin().await?;
        let name = &self.of.name;
        let written = match &self.verb {
            Verb::Create => write::create(&transaction, name, &self.input).await,
            Verb::Update(id) => write::update(&transaction, name, id, &self.input).await,
            Verb::Delete(id) => write::delete(&transaction, name, id).await,
        };
        transaction.roll_back().await?;
        Ok(written.map(drop))
    }

    /// Dropping the change rolls it back.
    async fn in_source(&self, caller: &Context) -> Result<()> {
        let change = match &self.verb {
            Verb::Create => Change::Create(&self.input),
            Verb::Update(id) => Change::Update(id, &self.input),
            Verb::Delete(id) => Change::Delete(id),
        };
        source::write(caller, self.of, change).await.map(drop)
    }

    fn accepts(&self, code: Code) -> bool {
        self.code.map_or(REFUSALS_OF_ACCESS.contains(&code), |named| named == code)
    }
}

fn read_code(name: &str, expected: Expected) -> Result<Code> {
    if expected == Expected::Allowed {
        return Err(Error::invalid("error", "only a write under `refused` takes an `error`"));
    }
    let known = Code::ALL.into_iter().find(|code| code.as_str() == name);
    known.ok_or_else(|| unknown("error", name, Code::ALL.map(Code::as_str))).blame("error")
}

/// As a mutation takes it: a link is its target's id.
async fn read_value(context: &Context, of: &RecordType, name: &str, json: &Json) -> Result<Json> {
    const BUILT_IN: [&str; 3] = ["key", "owner", "workspace"];
    if BUILT_IN.contains(&name) {
        return Ok(json.clone());
    }
    let Some(field) = of.existing_fields().find(|field| field.name == name) else {
        let known = of.existing_fields().map(|field| field.name.as_str()).chain(BUILT_IN);
        return Err(Error::invalid(name, unknown("field", name, known)));
    };
    match field.link {
        Some(link) if link.many && !json.is_null() => read_members(context, link, json).await,
        Some(link) if !json.is_null() => read_target(context, link, json).await,
        // A value that fits no caller would be refused whatever the permissions say.
        _ => Value::for_field(field, json).map(|_| json.clone()).blame(name),
    }
}

async fn read_target(context: &Context, link: Link, key: &Json) -> Result<Json> {
    let model = &context.site().model;
    let key = Value::for_key(key).blame(&model.field(link).name)?.to_string();
    Ok(find_key(context, &model[link.to], &key).await?.into())
}

/// `{add, remove}` or `{set}` with keys. A plain list is a `set`.
async fn read_members(context: &Context, link: Link, json: &Json) -> Result<Json> {
    let plain = || Map::from_iter([("set".to_owned(), json.clone())]);
    let mut lists = json.as_object().cloned().unwrap_or_else(plain);
    for keys in lists.values_mut() {
        let mut ids = Vec::new();
        for key in filter::items(keys) {
            ids.push(read_target(context, link, key).await?);
        }
        *keys = ids.into();
    }
    Ok(lists.into())
}

async fn find_record<'a>(context: &'a Context, record: &str) -> Result<(&'a RecordType, String)> {
    let Some((type_name, key)) = record.split_once('/') else {
        return Err(Error::invalid("record", "a record is written `Type/key`"));
    };
    let of = context.site().model.find_enabled(type_name).blame("record")?;
    Ok((of, find_key(context, of, key).await?))
}

/// Among all records, so that a test can try one that is hidden from its caller.
async fn find_key(context: &Context, of: &RecordType, key: &str) -> Result<String> {
    // A source may have very many rows.
    let keyed = if of.is_own() {
        Predicate::present(Column::Key)
    } else {
        Predicate::equals(Column::Id, key)
    };
    let all = system::found(Reason::SiteTests, context, of.id, &keyed, Column::Key).await?;
    if let Some((id, _)) = all.iter().find(|(_, known)| known.as_text() == Some(key)) {
        return Ok(id.to_string());
    }
    let mut known = Vec::from_iter(all.iter().filter_map(|(_, key)| key.as_text()));
    known.sort_unstable();
    Err(Error::invalid("key", unknown(&format!("{} key", of.name), key, known)))
}
