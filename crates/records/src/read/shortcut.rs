//! Finds the quickest way to the records of a search: through the caller's scope if that is small,
//! or through the index of a word if that is rare. Otherwise matches are common, and a page of them
//! soon turns up in the order's index.
//!
//! The databases cannot choose for themselves, as they do not know how many words begin alike. The
//! choice never changes the answer: each way tests the whole condition.

use sea_orm::QueryResult;
use uuid::Uuid;
use varco_core::{
    context::Tables,
    database::sql::Sql,
    error::{Error, Result},
};
use varco_site::{
    model::{Column, TypeId},
    predicate::Predicate,
};

use super::{ListQuery, Reader, branches::Splitter};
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

/// What is known of a list before its page is read.
pub struct Shortcut {
    /// Holds for every record of the list.
    pub among: Predicate,
    pub total: Option<u64>,
}

impl Reader<'_> {
    pub(super) async fn shortcut(self, of: TypeId, query: &ListQuery) -> Result<Shortcut> {
        let (visible, filter) = self.context.policy().matching_apart(of, &query.filter);
        let wanted = visible.clone().and(filter);
        if wanted == Predicate::Never {
            return Ok(Shortcut { among: Predicate::Never, total: Some(0) });
        }
        let counted = query.wants.total.then_some(&wanted);
        if let Some(shortcut) = self.through_scope(of, &visible, counted).await? {
            return Ok(shortcut);
        }
        for word in query.search.words.iter().take(MOST_WORDS_TRIED) {
            if let Some(shortcut) = self.through_word(of, word, &wanted).await? {
                return Ok(shortcut);
            }
        }
        Ok(Shortcut { among: Predicate::Always, total: None })
    }

    /// None unless an index finds the visible records, and they are few.
    async fn through_scope(
        self,
        of: TypeId,
        visible: &Predicate,
        counted: Option<&Predicate>,
    ) -> Result<Option<Shortcut>> {
        let splitter = Splitter { model: &self.context.site().model, user_counts: None };
        let Some(branches) = splitter.split(of, visible) else { return Ok(None) };
        let leads = Predicate::any(branches.into_iter().map(|branch| branch.lead));

        let compiler = Compiler::new(self.context).picking();
        let row = Row::new(of, "t");
        let mut sql = self.context.sql();
        let mut records = |predicate: &Predicate| {
            let condition = sql.opaque(|sql| compiler.condition(sql, &row, predicate));
            format!("{} WHERE {condition}", compiler.source(&row))
        };
        let is_small = at_most(MOST_IN_A_SMALL_SCOPE, &records(&leads));
        let total = match counted {
            Some(wanted) => format!("(SELECT count(*) FROM {})", records(wanted)),
            None => "CAST(0 AS bigint)".to_owned(),
        };
        let text = format!("SELECT CASE WHEN {is_small} THEN {total} END");
        let total: Option<i64> = self.only_row(sql, text).await?.try_get_by_index(0)?;
        Ok(total.map(|total| Shortcut {
            among: Predicate::Always,
            total: counted.map(|_| total.unsigned_abs()),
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

    async fn only_row(self, sql: Sql, text: String) -> Result<QueryResult> {
        let row = self.context.fetch(sql, text).await?.pop();
        row.ok_or_else(|| Error::internal("a statement without a table gave no row"))
    }
}

/// True if `rows`, which follows a `FROM`, has no more than that. It stops at one more.
fn at_most(most: usize, rows: &str) -> String {
    format!("((SELECT count(*) FROM (SELECT 1 FROM {rows} LIMIT {}) few) <= {most})", most + 1)
}
