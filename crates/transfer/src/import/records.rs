//! Makes the rows of a file into records: finds what their links and owners name, and upserts them.

use std::{
    collections::{HashMap, HashSet, hash_map::Entry},
    sync::Arc,
};

use uuid::Uuid;
use varco_core::{
    context::Transaction,
    error::{Code, Error, Result},
};
use varco_records::{
    not_found,
    system::Cells,
    write::{self, Effect},
};
use varco_site::{
    document::Right,
    members::Members,
    model::{Column, RecordType},
    predicate::Predicate,
    value::Value,
};

use super::{
    columns::KEY,
    headings::Destination,
    identities::Identities,
    order::{Order, SelfLink, Timing},
    row_names::KeyHash,
    survey::{Line, Survey},
    targets::{Found, Naming},
};
use crate::{owners, sheet::Row};

/// Past this many bytes of keys and names, what was looked up is forgotten.
const REMEMBERED_BYTES: usize = 24 << 20;
const BYTES_PER_ENTRY: usize = 100;
const CIRCLE: &str = "this leads to new rows that link to each other in a circle, which needs a link that is not required, and the right `write`";

/// What became of each row.
pub(super) type Outcomes = Vec<(Row, Result<Effect>)>;

pub(super) struct Loader<'a> {
    transaction: &'a Transaction,
    of: &'a RecordType,
    pub order: Order<'a>,
    survey: &'a Survey,
    destinations: &'a [Destination],
    identities: Identities,
    targets: HashMap<Naming, HashMap<String, Found>>,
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
        destinations: &'a [Destination],
        survey: &'a Arc<Survey>,
        lost: &HashSet<KeyHash>,
    ) -> Self {
        let self_link = |heading: usize| match destinations[heading].column {
            Column::Field(field) if of[field].link.is_some_and(|link| link.to == of.id) => {
                Some(SelfLink { heading, is_required: of[field].required })
            }
            _ => None,
        };
        let links: Vec<_> =
            survey.columns.iter().filter_map(|bound| self_link(bound.heading)).collect();
        let linking = links.iter().map(|link| destinations[link.heading].column).collect();
        let identities =
            if links.is_empty() { Identities::default() } else { Identities::for_linked_rows() };
        let mut order = Order::new(survey, links, lost);
        // Where that cannot be refused, it keeps the file's order and whole batches, however deep the tree.
        order.postpones_optional_links = write::may_upsert_any(transaction, of, &linking);
        Self {
            transaction,
            of,
            order,
            survey,
            destinations,
            identities,
            targets: HashMap::new(),
            owners: HashMap::new(),
            remembered_bytes: 0,
            postponed: Some(HashSet::new()),
        }
    }

    /// Of these lines and those that have waited for them, all that need wait no longer.
    /// It may stop early once `most_faults` are refused.
    pub async fn write(&mut self, mut lines: Vec<Line>, most_faults: usize) -> Result<Outcomes> {
        let mut outcomes = Vec::with_capacity(lines.len());
        let mut faults = 0;
        while !lines.is_empty() && faults < most_faults {
            self.look_up(&lines).await?;
            let exists = |heading: usize, name: &str| {
                let naming = self.destinations[heading].naming;
                let known = naming.and_then(|naming| self.targets.get(&naming));
                known.is_some_and(|known| known.contains_key(name))
            };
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
        let values = lines.iter().flat_map(|line| line.values.iter().flatten());
        let ids = values.filter_map(|(_, value)| value.as_id()).collect();
        self.identities.look_up(self.transaction, self.of.id, ids).await?;
        let mut rows = Vec::new();
        let mut faults = Vec::new();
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

    fn by_own_key(&self) -> Naming {
        Naming { target: self.of.id, by: Column::Key }
    }

    /// The id of the record that these cells will be written to. A new record is given one now.
    fn own_id(&self, cells: &mut Cells) -> Uuid {
        let given = cells.get(&Column::Id).and_then(Value::as_id);
        let key = cells.get(&Column::Key).and_then(Value::as_text);
        let by_key = key.and_then(|key| self.targets.get(&self.by_own_key())?.get(key));
        let id = match (given, by_key) {
            (Some(id), _) if self.identities.has_found(id) => id,
            (_, Some(Found::One(id))) => return *id,
            _ => given.unwrap_or_else(Uuid::now_v7),
        };
        cells.insert(Column::Id, id.into());
        id
    }

    async fn look_up(&mut self, lines: &[Line]) -> Result<()> {
        if self.remembered_bytes > REMEMBERED_BYTES {
            (self.targets, self.owners, self.remembered_bytes) = Default::default();
        }
        let mut keys = HashMap::<_, HashSet<_>>::new();
        let mut owners = HashSet::new();
        for (heading, value) in lines.iter().flat_map(|line| line.values.iter().flatten()) {
            let Destination { column, naming } = self.destinations[*heading];
            if column == Column::OwnerUser {
                owners.insert(value.as_text());
            } else if let Some((naming, name)) = naming.zip(value.as_text())
                && !self.targets.get(&naming).is_some_and(|known| known.contains_key(name))
            {
                keys.entry(naming).or_default().insert(name);
            }
        }
        // A row that names itself in another way may be an old record, which only its key shows.
        for line in lines.iter().filter(|line| self.order.links_to_itself(line)) {
            let key = line.values.iter().flatten().find(|(heading, _)| *heading == KEY);
            keys.entry(self.by_own_key())
                .or_default()
                .extend(key.and_then(|(_, key)| key.as_text()));
        }
        for (naming, names) in keys {
            let found = self.find(naming, &names).await?;
            self.remembered_bytes +=
                found.keys().map(|key| key.len() + BYTES_PER_ENTRY).sum::<usize>();
            self.targets.entry(naming).or_default().extend(found);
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

    /// An id may be that of a row whose record has got another here.
    async fn find(&self, naming: Naming, names: &HashSet<&str>) -> Result<HashMap<String, Found>> {
        let mut replaced = Vec::new();
        if naming == self.by_own_key() {
            for name in names {
                let Ok(id) = name.parse::<Uuid>() else { continue };
                replaced.push((*name, self.identities.local(id).to_string()));
            }
        }
        let mut wanted = names.clone();
        wanted.extend(replaced.iter().map(|(_, local)| local.as_str()));
        let mut found = naming.find(self.transaction, &wanted, &Predicate::Always).await?;
        for (name, local) in &replaced {
            if let Some(record) = found.get(local).cloned() {
                found.entry((*name).to_owned()).or_insert(record);
            }
        }
        Ok(found)
    }

    fn cells(&mut self, line: &Line, mut values: Vec<(usize, Value)>) -> Result<Cells> {
        let of = self.of;
        if self.postponed.is_none() {
            values.retain(|(heading, _)| {
                *heading == KEY
                    || self.destinations[*heading].column == Column::Id
                    || self.order.is_self_link(*heading)
            });
        }
        let mut cells = Cells::new();
        let mut links = Vec::new();
        for (heading, value) in values {
            let Destination { column, naming } = self.destinations[heading];
            match (column, naming, value) {
                (_, Some(naming), Value::Text(name)) => links.push((heading, naming, name)),
                (Column::OwnerUser, _, value) => {
                    let owner = self.owners.get(&value.as_text().map(str::to_owned)).cloned();
                    cells.extend(
                        owner.ok_or_else(|| Error::internal("an owner was not looked up"))??,
                    );
                }
                // These cannot be empty, so a blank can only mean the default, or no change.
                (Column::CreatedAt, _, Value::Null) => {}
                (Column::Field(field), _, Value::Null)
                    if of[field].required && of[field].default.is_some() => {}
                (Column::Field(field), _, Value::Null) if of[field].numbering.is_some() => {}
                (_, _, value) => drop(cells.insert(column, value)),
            }
        }
        self.identities.resolve(&mut cells, &self.survey.names)?;

        let mut postpones = false;
        for (heading, naming, name) in links {
            let column = self.destinations[heading].column;
            if of.many_link(column).is_some() {
                cells.entry(column).or_insert_with(|| Members::only([]).into());
            }
            let model = &self.transaction.site().model;
            let ambiguity = || naming.ambiguity(model).at(of.name_of(column));
            let target = match self.targets.get(&naming).and_then(|known| known.get(&name)) {
                Some(Found::One(id)) => *id,
                Some(Found::InSource(id)) => {
                    cells.insert(column, id.as_str().into());
                    continue;
                }
                Some(Found::Several) => return Err(ambiguity()),
                None => match self.order.timing(line, heading, &name) {
                    Timing::Own => self.own_id(&mut cells),
                    Timing::Postponed if self.postponed.is_some() => {
                        postpones = true;
                        continue;
                    }
                    Timing::Ambiguous => return Err(ambiguity()),
                    _ => return Err(not_found(&model[naming.target]).at(of.name_of(column))),
                },
            };
            match cells.get_mut(&column) {
                Some(Value::Members(members)) => drop(members.add.insert(target)),
                _ => drop(cells.insert(column, target.into())),
            }
        }
        if let Some(postponed) = self.postponed.as_mut().filter(|_| postpones) {
            postponed.insert(line.row.number);
        }
        Ok(cells)
    }
}
