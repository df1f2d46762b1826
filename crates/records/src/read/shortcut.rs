//! Finds the quickest way to the records of a search: through the caller's scope if that is small,
//! or through the index of a word if that is rare. Otherwise matches are common, and a page of them
//! soon turns up in the order's index.
//!
//! The databases cannot choose for themselves, as they do not know how many words begin alike. The
//! choice never changes the answer: each way tests the whole condition.

use std::collections::HashMap;

use uuid::Uuid;
use varco_core::{
    context::Tables,
    database::sql::Sql,
    error::{Error, Result},
};
use varco_site::{
    model::{Column, TypeId},
    predicate::Predicate,
    value::Value,
};

use super::{
    ListQuery, Reader, RecordPage,
    branches::{self, Branch, Owners, Splitter},
    count,
    plan::Plan,
    run::Source,
};
use crate::{
    compile::{Compiler, Row},
    search,
    tables::words,
};

const MOST_IN_A_SMALL_SCOPE: usize = 1000;
const MOST_WITH_A_RARE_WORD: usize = 5000;
const MOST_WORDS_TRIED: usize = 3;
/// PostgreSQL gathers all records of a word before it gives the first. So a sample comes first.
const SAMPLE_SIZE: usize = 300;
const COMMON_IN_A_SAMPLE: usize = 10;

/// The pages of a list, and what has been learnt of the whole list on the way.
pub struct Listing {
    pub pages: HashMap<Value, RecordPage>,
    /// The query's filter, or a quicker one that keeps the same records.
    pub filter: Predicate,
    pub total: Option<u64>,
}

/// What is known of a list before its page is read.
struct Shortcut {
    /// Holds for every record of the list.
    among: Predicate,
    total: Option<u64>,
}

impl Shortcut {
    const NONE: Self = Self { among: Predicate::Always, total: None };
    const EMPTY: Self = Self { among: Predicate::Never, total: Some(0) };
}

/// The records that a caller sees, where indexes find them all.
pub struct Scope {
    of: TypeId,
    branches: Vec<Branch>,
}

impl Scope {
    fn is_small(&self, compiler: Compiler, sql: &mut Sql) -> String {
        let candidates = branches::candidates(compiler, sql, self.of, &self.branches);
        at_most(MOST_IN_A_SMALL_SCOPE, &format!("({candidates}) led"))
    }

    /// What follows the condition of a page, so that no record is read unless the scope is small.
    pub fn cut_if_small(&self, plan: &mut Plan, order_by: &str, limit: usize) -> String {
        let is_small = self.is_small(plan.compiler, &mut plan.sql);
        if plan.sql.is_postgres() {
            format!("AND {is_small} ORDER BY {order_by} LIMIT {limit}")
        } else {
            // SQLite would go through the records, and test such a condition on each.
            format!("ORDER BY {order_by} LIMIT {limit} * {is_small}")
        }
    }
}

impl Reader<'_> {
    /// `between` holds for the records between the query's cursors.
    pub(super) async fn listing(
        self,
        source: Source<'_>,
        query: &ListQuery,
        between: Predicate,
    ) -> Result<Listing> {
        match source {
            Source::All(of)
                if !query.search.words.is_empty() && self.context.site().model[of].is_own() =>
            {
                Box::pin(self.search(of, query, between)).await
            }
            _ => self.listing_by(Shortcut::NONE, source, query, between).await,
        }
    }

    async fn listing_by(
        self,
        Shortcut { among, total }: Shortcut,
        source: Source<'_>,
        query: &ListQuery,
        between: Predicate,
    ) -> Result<Listing> {
        let filter = query.filter.clone().and(among);
        let window = filter.clone().and(between);
        let pages = match &query.picks {
            Some(picks) => self.fill(source, query, picks, &window, None).await?,
            None => HashMap::new(),
        };
        Ok(Listing { pages, filter, total })
    }

    async fn search(self, of: TypeId, query: &ListQuery, between: Predicate) -> Result<Listing> {
        let (visible, filter) = self.context.policy().matching_apart(of, &query.filter);
        let splitter = Splitter { model: &self.context.site().model, owners: Owners::None };
        let scope = splitter.split(of, &visible).map(|branches| Scope { of, branches });
        if let Some(scope) = &scope
            && let Some(listing) = self.in_small_scope(scope, query, &between).await?
        {
            return Ok(listing);
        }
        let shortcut = self.shortcut(of, query, scope.as_ref(), visible, filter).await?;
        self.listing_by(shortcut, Source::All(of), query, between).await
    }

    /// The usual search of a customer, in one statement. None if the scope is large or the page empty.
    async fn in_small_scope(
        self,
        scope: &Scope,
        query: &ListQuery,
        between: &Predicate,
    ) -> Result<Option<Listing>> {
        let Some(picks) = &query.picks else { return Ok(None) };
        let window = query.filter.clone().and(between.clone());
        let pages = self.fill(Source::All(scope.of), query, picks, &window, Some(scope)).await?;
        let has_rows =
            |page: &&RecordPage| !page.records.is_empty() || page.has_previous || page.has_next;
        let Some(page) = pages.get(&Value::Null).filter(has_rows) else { return Ok(None) };
        let is_whole = *between == Predicate::Always && !page.has_previous && !page.has_next;
        let total = is_whole.then_some(page.records.len() as u64);
        Ok(Some(Listing { pages, filter: query.filter.clone(), total }))
    }

    /// `visible` and `filter` are the policy's.
    async fn shortcut(
        self,
        of: TypeId,
        query: &ListQuery,
        scope: Option<&Scope>,
        visible: Predicate,
        filter: Predicate,
    ) -> Result<Shortcut> {
        let wanted = visible.and(filter.clone());
        if wanted == Predicate::Never {
            return Ok(Shortcut::EMPTY);
        }
        if let Some(scope) = scope
            && let Some(shortcut) = self.through_scope(scope, &filter).await?
        {
            return Ok(shortcut);
        }
        for word in query.search.words.iter().take(MOST_WORDS_TRIED) {
            if let Some(shortcut) = self.through_word(of, word, &wanted).await? {
                return Ok(shortcut);
            }
        }
        Ok(Shortcut::NONE)
    }

    /// None unless the scope is small.
    async fn through_scope(self, scope: &Scope, filter: &Predicate) -> Result<Option<Shortcut>> {
        let compiler = Compiler::new(self.context);
        let mut sql = self.context.sql();
        let is_small = scope.is_small(compiler, &mut sql);
        let total =
            sql.opaque(|sql| count::of_branches(compiler, sql, scope.of, &scope.branches, filter));
        let text = format!("SELECT CASE WHEN {is_small} THEN {total} END");
        let total: Option<i64> = self.only_row(sql, text).await?.try_get_by_index(0)?;
        Ok(total.map(|total| match total {
            0 => Shortcut::EMPTY,
            _ => Shortcut { among: Predicate::Always, total: Some(total.unsigned_abs()) },
        }))
    }

    /// None unless few records have a word that begins with `start`.
    async fn through_word(
        self,
        of: TypeId,
        start: &str,
        wanted: &Predicate,
    ) -> Result<Option<Shortcut>> {
        // What the caller sees on no record must not even change how long this takes.
        let read_access = self.context.policy().read_access(of);
        let mut cells = Vec::from_iter(search::searched_columns(&self.context.site().model[of]));
        cells.retain(|cell| read_access.cell(*cell) != Predicate::Never);

        let compiler = Compiler::new(self.context);
        let row = Row::new(of, "t");
        let source = compiler.source(&row);
        let mut sql = self.context.sql();
        let look_up =
            |cell: &Column| words::look_up(&mut sql, compiler.environment, of, *cell, start);
        let found = Vec::from_iter(cells.iter().filter_map(look_up)).join(" UNION ALL ");
        let condition = sql.opaque(|sql| compiler.condition(sql, &row, wanted));

        let text = if sql.is_postgres() {
            let holding = search::holding(cells, start);
            let has_word = sql.opaque(|sql| compiler.condition(sql, &row, &holding));
            let sample = format!("(SELECT * FROM {source} LIMIT {SAMPLE_SIZE}) t WHERE {has_word}");
            format!(
                "WITH found AS MATERIALIZED ({found}) \
                 SELECT CASE WHEN NOT {} THEN NULL WHEN {} THEN (\
                 SELECT coalesce(string_agg(CAST(t.id AS text), ' '), '') FROM {source} \
                 WHERE t.id = ANY(ARRAY(SELECT id FROM found)) AND {condition}) END",
                at_most(COMMON_IN_A_SAMPLE, &sample),
                at_most(MOST_WITH_A_RARE_WORD, "found")
            )
        } else {
            format!(
                "SELECT CASE WHEN {} THEN (\
                 SELECT coalesce(group_concat(hex(t.id), ' '), '') FROM {source} \
                 WHERE t.id IN ({found}) AND {condition}) END",
                at_most(MOST_WITH_A_RARE_WORD, &format!("({found})"))
            )
        };
        let listed: Option<String> = self.only_row(sql, text).await?.try_get_by_index(0)?;
        let Some(listed) = listed else { return Ok(None) };
        let ids = listed.split_whitespace().map(Uuid::parse_str);
        let ids = ids.collect::<Result<Vec<_>, _>>().map_err(Error::internal)?;
        let total = Some(ids.len() as u64);
        Ok(Some(Shortcut { among: Predicate::one_of(Column::Id, ids), total }))
    }
}

/// True if `rows`, which follows a `FROM`, has no more than that. It stops at one more.
fn at_most(most: usize, rows: &str) -> String {
    format!("((SELECT count(*) FROM (SELECT 1 FROM {rows} LIMIT {}) few) <= {most})", most + 1)
}
