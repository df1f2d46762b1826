//! Reads records as the caller sees them.
//!
//! One statement reads a list with its links; each inverse list takes one more, for all its
//! parents together. So the number of statements depends on the query and never on the rows.

mod branches;
mod count;
mod first;
mod links;
mod order;
mod pages;
mod plan;
mod run;
mod shortcut;
pub mod summary;
mod tracking;

use std::{
    collections::HashMap,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
};

use varco_core::{
    boxed,
    context::Context,
    error::{Error, Result},
    limits::{self, Limits},
};
use varco_site::{
    document::OwnerSpec,
    model::{Column, FieldId, Link, Relation, TypeId},
    predicate::Predicate,
    value::Value,
};

use self::summary::{Figure, Group, Grouping, Totals};
use crate::search::Search;

pub use order::{Direction, Order, Term};

/// One thing to read of a record.
#[derive(Debug)]
pub enum Pick {
    Cell(Column),
    Owner,
    Access,
    Link(Link, Vec<Pick>),
    /// An inverse list, or a many link.
    List(Relation, Box<ListQuery>),
    /// What a field sends to its service. It reads as a link to the record itself, which is null
    /// where the field is hidden.
    Arguments(FieldId, Vec<Pick>),
}

#[derive(Debug)]
pub struct ListQuery {
    pub filter: Predicate,
    /// The filter holds this too. Here it only leads to an index.
    pub search: Search,
    pub order: Order,
    pub size: usize,
    /// Take the last `size` records instead of the first.
    pub from_end: bool,
    pub after: Option<Vec<Value>>,
    pub before: Option<Vec<Value>>,
    /// None if neither the records nor anything about the page is wanted.
    pub picks: Option<Vec<Pick>>,
    pub wants: Wants,
    pub figures: Vec<Figure>,
    pub groupings: Vec<Grouping>,
}

/// What else to work out, each at some cost.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wants {
    pub cursors: bool,
    pub total: bool,
    pub has_previous: bool,
    pub has_next: bool,
}

impl ListQuery {
    /// The first records by id.
    pub fn first(size: usize, filter: Predicate, picks: Vec<Pick>) -> Self {
        let order = Order::new([]);
        let wants = Wants::default();
        Self {
            filter,
            search: Search::default(),
            order,
            size,
            from_end: false,
            after: None,
            before: None,
            picks: Some(picks),
            wants,
            figures: Vec::new(),
            groupings: Vec::new(),
        }
    }
}

/// Holds only what the caller may see: a part for each pick, in the same order.
#[derive(Debug)]
pub struct Record {
    /// Text for a source's row.
    pub id: Value,
    pub parts: Vec<Part>,
}

#[derive(Debug)]
pub enum Part {
    Value(Value),
    Owner(Option<OwnerSpec>),
    Access(Box<Access>),
    Link(Option<Arc<Record>>),
    List(Arc<RecordPage>),
    /// A link or a list that an unavailable source keeps from being read. Only for a request that only reads.
    Failed(Arc<Error>),
}

#[derive(Debug)]
pub struct Access {
    pub write: bool,
    pub delete: bool,
    pub hidden: Vec<FieldId>,
    pub read_only: Vec<FieldId>,
}

#[derive(Debug, Default)]
pub struct RecordPage {
    pub records: Vec<Record>,
    /// One for each record, if they were wanted.
    pub cursors: Vec<String>,
    pub total: u64,
    pub has_previous: bool,
    pub has_next: bool,
    pub totals: Totals,
    /// By the position of their grouping. One that has no groups may be missing.
    pub groups: HashMap<usize, Vec<Group>>,
}

/// What one request has taken so far.
#[derive(Default)]
pub struct Budget {
    records: AtomicUsize,
    bytes: AtomicUsize,
}

impl Budget {
    /// About what a value takes in memory, apart from its text.
    pub const BYTES_PER_VALUE: usize = 32;

    pub fn spend(&self, limits: &Limits, records: usize, bytes: usize) -> Result<()> {
        if self.records.fetch_add(records, Ordering::Relaxed) + records > limits.max_records {
            return Err(limits::exceeded(limits.max_records, "records in one answer"));
        }
        if self.bytes.fetch_add(bytes, Ordering::Relaxed) + bytes > limits.max_answer_bytes {
            Err(limits::exceeded(limits.max_answer_bytes, "bytes in one answer"))
        } else {
            Ok(())
        }
    }

    fn records_left(&self, limits: &Limits) -> usize {
        limits.max_records.saturating_sub(self.records.load(Ordering::Relaxed))
    }
}

#[derive(Clone, Copy)]
pub struct Reader<'a> {
    pub context: &'a Context,
    pub budget: &'a Budget,
}

impl Reader<'_> {
    #[boxed]
    pub async fn list(self, of: TypeId, query: &ListQuery) -> Result<RecordPage> {
        let page =
            self.pages(run::Source::All(of), query).await?.into_values().next().unwrap_or_default();
        tracking::note(self.context, of, query.picks.as_deref().unwrap_or_default(), &page.records)
            .await?;
        Ok(page)
    }

    /// The record whose id or key is `value`.
    #[boxed]
    pub async fn one(
        self,
        of: TypeId,
        by: Column,
        value: Value,
        picks: &[Pick],
    ) -> Result<Option<Record>> {
        let mut records = self.unordered(of, &Predicate::equals(by, value), picks).await?;
        tracking::note(self.context, of, picks, &records).await?;
        Ok(records.pop())
    }

    /// Every visible record that matches, in no order.
    #[boxed]
    pub async fn all(self, of: TypeId, filter: &Predicate, picks: &[Pick]) -> Result<Vec<Record>> {
        let records = self.unordered(of, filter, picks).await?;
        tracking::note(self.context, of, picks, &records).await?;
        Ok(records)
    }

    pub async fn by_ids(
        self,
        of: TypeId,
        ids: impl IntoIterator<Item = impl Into<Value>>,
        picks: &[Pick],
    ) -> Result<HashMap<Value, Arc<Record>>> {
        let records = self.all(of, &Predicate::one_of(Column::Id, ids), picks).await?;
        Ok(records.into_iter().map(|record| (record.id.clone(), Arc::new(record))).collect())
    }
}
