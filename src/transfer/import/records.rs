//! Makes the rows of a file into records: finds what their links and owners name, and upserts them.

use std::{
    collections::{HashMap, HashSet, hash_map::Entry},
    sync::Arc,
};

use serde_json::Value as Json;
use uuid::Uuid;

use super::{
    columns::Heading,
    order::{Order, SelfLink, Timing},
    survey::{KeyHash, Line, Survey},
};
use crate::{
    context::Transaction,
    error::{Code, Error, Result},
    records::{
        not_found,
        store::{self, Cells, Lock},
        write::{self, Effect},
    },
    site::{
        Site,
        document::{FieldType, Right},
        model::{Column, RecordType, TypeId},
        predicate::Predicate,
        value::Value,
    },
    transfer::{owners, sheet::Row, spelling},
};

/// Past this many bytes of keys and names, what was looked up is forgotten.
const REMEMBERED_BYTES: usize = 24 << 20;
const BYTES_PER_ENTRY: usize = 100;
const CIRCLE: &str = "this leads to new rows that link to each other in a circle, which needs a link that is not required, and the right `write`";

/// What a file of records may have, in the order of an export.
pub fn columns(of: &RecordType) -> Vec<Column> {
    let fields = of.existing_fields().map(|field| Column::Field(field.id));
    [Column::Key].into_iter().chain(fields).chain([Column::OwnerUser, Column::Workspace]).collect()
}

pub(super) fn headings(site: &Arc<Site>, of: &RecordType) -> Vec<Heading> {
    let heading = |column| {
        let (site, type_id) = (site.clone(), of.id);
        let kind = Some(of.kind(column)).filter(|kind| *kind != FieldType::Link);
        let check = Box::new(move |json: &Json| check(&site, type_id, column, json));
        Heading { check, ..Heading::plain(of.name_of(column), kind.unwrap_or(FieldType::Text)) }
    };
    columns(of).into_iter().map(heading).collect()
}

fn check(site: &Site, of: TypeId, column: Column, json: &Json) -> Result<Value, String> {
    let text = json.as_str().unwrap_or_default();
    match column {
        Column::Field(field) if site.model[of][field].link.is_none() => {
            let field = &site.model[of][field];
            match spelling::find_choice(&field.choices, text) {
                Some(choice) => Ok(field.choices[choice].as_str().into()),
                None => Value::for_field(field, json),
            }
        }
        Column::Workspace => site.workspace(text).map(Value::from),
        _ => Value::for_key(json),
    }
}

/// What became of each row.
pub(super) type Outcomes = Vec<(Row, Result<Effect>)>;

pub(super) struct Loader<'a> {
    transaction: &'a Transaction,
    of: &'a RecordType,
    pub order: Order<'a>,
    columns: Vec<Column>,
    targets: HashMap<TypeId, HashMap<String, Uuid>>,
    owners: HashMap<Option<String>, Result<Cells>>,
    remembered_bytes: usize,
    /// The rows with a link to another row of the file, which they get in a second round.
    /// None in that round.
    pub postponed: Option<HashSet<u64>>,
}

impl<'a> Loader<'a> {
    pub fn new(
        transaction: &'a Transaction,
        of: &'a RecordType,
        survey: &'a Arc<Survey>,
        lost: &HashSet<KeyHash>,
    ) -> Self {
        let columns = columns(of);
        let self_link = |heading: usize| match columns[heading] {
            Column::Field(field) if of[field].link.is_some_and(|link| link.to == of.id) => {
                Some(SelfLink { heading, is_required: of[field].required })
            }
            _ => None,
        };
        let links: Vec<_> =
            survey.columns.iter().filter_map(|bound| self_link(bound.heading)).collect();
        let linking = links.iter().map(|link| columns[link.heading]).collect();
        let mut order = Order::new(survey, links, lost);
        // Where that cannot be refused, it keeps the file's order and whole batches, however deep the tree.
        order.postpones_optional_links = write::may_upsert_any(transaction, of, &linking);
        Self {
            transaction,
            of,
            order,
            columns,
            targets: HashMap::new(),
            owners: HashMap::new(),
            remembered_bytes: 0,
            postponed: Some(HashSet::new()),
        }
    }

    /// Of these lines and those that have waited for them, all that need wait no longer.
    /// It may stop early once `most_faults` are refused.
    pub async fn write(&mut self, mut lines: Vec<Line>, most_faults: usize) -> Result<Outcomes> {
        let (mut outcomes, mut faults) = (Vec::with_capacity(lines.len()), 0);
        while !lines.is_empty() && faults < most_faults {
            self.look_up(&lines).await?;
            let known = self.targets.get(&self.of.id);
            let exists = |key: &str| known.is_some_and(|known| known.contains_key(key));
            let mut ready = self.order.ready(std::mem::take(&mut lines), exists);
            let written = self.upsert(&mut ready, most_faults).await?;
            for (line, outcome) in ready.into_iter().zip(written) {
                faults += usize::from(outcome.is_err());
                if self.postponed.is_some() {
                    lines.extend(self.order.finish(&line, matches!(outcome, Ok(Effect::Created))));
                }
                outcomes.push((line.row, outcome));
            }
        }
        Ok(outcomes)
    }

    /// The lines that still wait at the end of the file, as their links lead into a circle.
    pub async fn write_circles(&mut self, most_faults: usize) -> Result<Outcomes> {
        self.order.postpones_optional_links =
            self.transaction.policy().allows(self.of.id, Right::Write) != Predicate::Never;
        let lines = self.order.release(None);
        let mut outcomes = self.write(lines, most_faults).await?;
        let lines = self.order.release(Some(CIRCLE));
        outcomes.extend(self.write(lines, most_faults).await?);
        Ok(outcomes)
    }

    async fn upsert(
        &mut self,
        lines: &mut [Line],
        most_faults: usize,
    ) -> Result<Vec<Result<Effect>>> {
        let (mut rows, mut faults) = (Vec::new(), Vec::new());
        for line in lines.iter_mut() {
            let values = std::mem::replace(&mut line.values, Ok(Vec::new()));
            let cells = values.and_then(|values| self.cells(line, values));
            faults.push(cells.map(|cells| rows.push(cells)).err());
        }
        let mut written =
            write::upsert_all(self.transaction, self.of, rows, most_faults).await?.into_iter();
        let outcome = |(fault, line): (Option<Error>, &Line)| {
            let outcome = fault.map(Err).or_else(|| written.next())?;
            let Some(postponed) = &mut self.postponed else { return Some(outcome) };
            if outcome.is_err() {
                postponed.remove(&line.row.number);
            }
            let gets_a_link = postponed.contains(&line.row.number);
            Some(match outcome {
                Ok(Effect::Unchanged) if gets_a_link => Ok(Effect::Updated),
                outcome => outcome,
            })
        };
        Ok(faults.into_iter().zip(&*lines).map_while(outcome).collect())
    }

    fn target_of(&self, column: Column) -> Option<TypeId> {
        if let Column::Field(field) = column {
            self.of[field].link.map(|link| link.to)
        } else {
            None
        }
    }

    async fn look_up(&mut self, lines: &[Line]) -> Result<()> {
        if self.remembered_bytes > REMEMBERED_BYTES {
            (self.targets, self.owners, self.remembered_bytes) = Default::default();
        }
        let (mut keys, mut owners) = (HashMap::<_, HashSet<_>>::new(), HashSet::new());
        for (heading, value) in lines.iter().flat_map(|line| line.values.iter().flatten()) {
            let column = self.columns[*heading];
            if column == Column::OwnerUser {
                owners.insert(value.as_text());
            } else if let Some((target, key)) = self.target_of(column).zip(value.as_text())
                && !self.targets.get(&target).is_some_and(|known| known.contains_key(key))
            {
                keys.entry(target).or_default().insert(key);
            }
        }
        for (target, keys) in keys {
            let found = self.find(target, &keys).await?;
            self.remembered_bytes +=
                found.keys().map(|key| key.len() + BYTES_PER_ENTRY).sum::<usize>();
            self.targets.entry(target).or_default().extend(found);
        }
        for name in owners {
            if let Entry::Vacant(entry) = self.owners.entry(name.map(str::to_owned)) {
                match entry.insert(owners::read(self.transaction, name).await) {
                    Err(error) if matches!(error.code, Code::Internal | Code::Unavailable) => {
                        return Err(error.clone());
                    }
                    _ => self.remembered_bytes += 10 * BYTES_PER_ENTRY,
                }
            }
        }
        Ok(())
    }

    /// By key, or by id as an export names a record that has no key. A hidden record does not exist.
    async fn find(&self, target: TypeId, names: &HashSet<&str>) -> Result<HashMap<String, Uuid>> {
        let policy = self.transaction.policy();
        let known = Predicate::any(
            [Right::Read, Right::AppendTo].map(|right| policy.allows(target, right)),
        );
        let ids = names.iter().filter_map(|name| name.parse::<Uuid>().ok());
        let mut found = HashMap::new();
        for (column, named) in [
            (Column::Id, Predicate::one_of(Column::Id, ids)),
            (Column::Key, Predicate::one_of(Column::Key, names.iter().copied())),
        ] {
            let wanted = named.and(known.clone());
            let cells = store::cells(self.transaction, target, &wanted, column, Lock::None).await?;
            found.extend(cells.into_iter().map(|(id, name)| (name.to_string(), id)));
        }
        Ok(found)
    }

    fn cells(&mut self, line: &Line, mut values: Vec<(usize, Value)>) -> Result<Cells> {
        let (of, mut cells) = (self.of, Cells::new());
        if self.postponed.is_none() {
            values.retain(|(heading, _)| *heading == 0 || self.order.is_self_link(*heading));
        }
        let mut postpones = false;
        for (heading, value) in values {
            let column = self.columns[heading];
            match (column, self.target_of(column).zip(value.as_text())) {
                (Column::OwnerUser, _) => {
                    let owner = self.owners.get(&value.as_text().map(str::to_owned)).cloned();
                    cells.extend(
                        owner.ok_or_else(|| Error::internal("an owner was not looked up"))??,
                    );
                }
                (_, Some((target, key))) => {
                    match self.targets.get(&target).and_then(|ids| ids.get(key)) {
                        Some(id) => drop(cells.insert(column, (*id).into())),
                        None => match self.order.timing(line, heading, key) {
                            Timing::Own => {
                                let id = cells
                                    .entry(Column::Id)
                                    .or_insert_with(|| Uuid::now_v7().into())
                                    .clone();
                                cells.insert(column, id);
                            }
                            Timing::Postponed if self.postponed.is_some() => postpones = true,
                            _ => {
                                return Err(not_found(&self.transaction.site().model[target])
                                    .at(of.name_of(column)));
                            }
                        },
                    }
                }
                // It cannot be empty, so a blank can only mean the default, or no change.
                (Column::Field(field), _)
                    if value == Value::Null
                        && of[field].required
                        && of[field].default.is_some() => {}
                _ => drop(cells.insert(column, value)),
            }
        }
        if let Some(postponed) = self.postponed.as_mut().filter(|_| postpones) {
            postponed.insert(line.row.number);
        }
        Ok(cells)
    }
}
