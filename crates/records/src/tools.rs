//! What the rights `import`, `export` and `merge` have in common. A tool never shows or changes
//! more than the caller could without it.

use std::{collections::HashSet, sync::Arc};

use uuid::Uuid;
use varco_core::{
    boxed,
    context::{Caller, Context},
    error::{Code, Error, Result},
    limits,
};
use varco_site::{
    Path,
    access::{Entitlements, Grant, Permitted},
    document::Right,
    filter::{self, FilterError, Source},
    members::{MAX_MEMBERS, Members},
    model::{Column, Model, RecordType, Relation},
    predicate::Predicate,
    value::Value,
};

use crate::{
    read::{Budget, ListQuery, Part, Pick, Reader, Record},
    store::{self, Lock},
};

const RECORDS_PER_PAGE: usize = 1000;

/// Refuses a caller who has the right on no record of the type.
pub fn require(context: &Context, of: &RecordType, tool: Right) -> Result<()> {
    if tool != Right::Export {
        require_own(of, &format!("takes no `{tool}`"))?;
    }
    match context.policy().allows(of.id, tool) {
        Predicate::Never => {
            Err(context.refusal(format!("this needs the right `{tool}` on {}", of.name)))
        }
        _ => Ok(()),
    }
}

/// `lack` ends the sentence that refuses a source's type.
pub(crate) fn require_own(of: &RecordType, lack: &str) -> Result<()> {
    if of.is_own() {
        return Ok(());
    }
    Err(Error::invalid("type", format!("{} lies in a source, so it {lack}", of.name)))
}

/// For a search that only reads, yet is guarded by a right that a read-only key is barred from using.
pub fn for_searching(context: &Context) -> Context {
    let Caller { identity, member, entitlements } = &*context.caller;
    context.with_caller(Arc::new(Caller {
        identity: identity.clone(),
        member: member.clone(),
        entitlements: Entitlements { read_only: false, ..entitlements.clone() },
    }))
}

/// Reads a caller's `where`.
pub fn filter(
    model: &Model,
    of: &RecordType,
    json: &serde_json::Value,
    source: Source,
) -> Result<Predicate> {
    filter::parse(model, of.id, json, source, &Path::of(&["where"])).map_err(|error| match error {
        FilterError::Invalid(problem) => problem.into(),
        FilterError::TooLarge => limits::exceeded(filter::MAX_CONDITIONS, "conditions in a filter"),
    })
}

/// The visible records that match the caller's filter, and on which they have the tool.
pub fn reach(context: &Context, of: &RecordType, tool: Right, filter: &Predicate) -> Permitted {
    let policy = context.policy();
    policy.visible(of.id, filter).narrowed(policy.allows(of.id, tool))
}

/// The records on which one permission gives both the right and, for reading, the field.
pub fn giving(context: &Context, of: &RecordType, right: Right, field: Column) -> Predicate {
    let grants = context.policy().grants(of.id, right);
    let giving = grants.iter().filter(|grant| grant.permission.readable.contains(&field));
    Predicate::any(giving.map(Grant::covers))
}

/// The records on which the caller has the tool, but through no permission that gives the field.
pub fn withholding(context: &Context, of: &RecordType, tool: Right, field: Column) -> Predicate {
    let allowed = context.policy().allows(of.id, tool);
    let given = giving(context, of, tool, field);
    if given == allowed { Predicate::Never } else { allowed.and(!given) }
}

/// Those of `ids` of which the condition holds.
#[boxed]
pub async fn among(
    context: &Context,
    of: &RecordType,
    ids: &[Uuid],
    condition: Predicate,
) -> Result<HashSet<Uuid>> {
    if condition == Predicate::Never {
        return Ok(HashSet::new());
    }
    let wanted = Predicate::one_of(Column::Id, ids.iter().copied()).and(condition);
    Ok(store::cells(context, of.id, &wanted, Column::Id, Lock::None).await?.into_keys().collect())
}

/// Makes a field null unless a permission with the tool gives it too.
#[boxed]
pub async fn withhold(
    context: &Context,
    of: &RecordType,
    tool: Right,
    picks: &[Pick],
    records: &mut [Record],
) -> Result<()> {
    let these = Predicate::one_of(Column::Id, records.iter().map(|record| record.id.clone()));
    for (index, pick) in picks.iter().enumerate() {
        let field = match pick {
            Pick::Cell(column @ Column::Field(_)) => *column,
            Pick::Link(link, _) | Pick::List(Relation::Link(link), _) => Column::Field(link.field),
            Pick::Arguments(field, _) => Column::Field(*field),
            _ => continue,
        };
        let given = giving(context, of, tool, field);
        if given != context.policy().allows(of.id, tool) {
            let given = these.clone().and(given);
            let given = store::found(context, of.id, &given, Column::Id, Lock::None).await?;
            let given = HashSet::<_>::from_iter(given.into_iter().map(|(id, _)| id));
            for record in records.iter_mut().filter(|record| !given.contains(&record.id)) {
                record.parts[index] = match pick {
                    Pick::List(..) => Part::List(Arc::default()),
                    _ => Part::Value(Value::Null),
                };
            }
        }
    }
    Ok(())
}

/// The visible records among `ids`, in that order, however many and large they are.
#[boxed]
pub async fn read(
    context: &Context,
    of: &RecordType,
    mut ids: &[Value],
    picks: &[Pick],
) -> Result<Vec<Record>> {
    let mut records = Vec::new();
    let mut size = RECORDS_PER_PAGE;
    while !ids.is_empty() {
        let (page, rest) = ids.split_at(size.min(ids.len()));
        let reader = Reader { context, budget: &Budget::default() };
        match reader.by_ids(of.id, page.to_vec(), picks).await {
            Err(error) if error.code == Code::TooComplex && page.len() > 1 => size = page.len() / 2,
            found => {
                let mut found = found?;
                records.extend(page.iter().filter_map(|id| Arc::into_inner(found.remove(id)?)));
                ids = rest;
            }
        }
    }
    for part in records.iter().flat_map(|record: &Record| &record.parts) {
        if let Part::Failed(error) = part {
            return Err(Error::clone(error));
        }
    }
    Ok(records)
}

/// Picks cells as a query would show them: a link only if its target is visible too.
pub fn picks(of: &RecordType, columns: &[Column]) -> Vec<Pick> {
    let pick = |column: &Column| match column {
        Column::Field(field) => match of[*field].link {
            Some(link) if link.many => {
                let all = ListQuery::first(MAX_MEMBERS, Predicate::Always, Vec::new());
                Pick::List(Relation::Link(link), all.into())
            }
            Some(link) => Pick::Link(link, Vec::new()),
            None => Pick::Cell(*column),
        },
        _ => Pick::Cell(*column),
    };
    columns.iter().map(pick).collect()
}

/// The cell that one of [`picks`] has found.
pub fn value(part: Part) -> Value {
    match part {
        Part::Value(value) => value,
        Part::Link(target) => target.map_or(Value::Null, |target| target.id.clone()),
        Part::List(page) => {
            Members::only(page.records.iter().filter_map(|member| member.id.as_id())).into()
        }
        _ => Value::Null,
    }
}

/// Goes through all records in a tool's [`reach`], a page at a time, by id.
pub struct Scan {
    tool: Right,
    wanted: Permitted,
    after: Option<Value>,
}

impl Scan {
    pub fn new(
        context: &Context,
        of: &RecordType,
        tool: Right,
        filter: &Predicate,
    ) -> Result<Self> {
        require(context, of, tool)?;
        Ok(Self { tool, wanted: reach(context, of, tool, filter), after: None })
    }

    /// None at the end. A field is null unless a permission with the tool gives it too.
    #[boxed]
    pub async fn next(
        &mut self,
        context: &Context,
        of: &RecordType,
        picks: &[Pick],
    ) -> Result<Option<Vec<Record>>> {
        let ids = store::page_of_ids(
            context,
            of.id,
            self.wanted.predicate(),
            self.after.clone(),
            RECORDS_PER_PAGE,
        )
        .await?;
        let Some(last) = ids.last() else { return Ok(None) };
        self.after = Some(last.clone());
        let mut records = read(context, of, &ids, picks).await?;
        withhold(context, of, self.tool, picks, &mut records).await?;
        Ok(Some(records))
    }
}
