//! From a query and the caller's policy to the topics that its answer depends on.

use std::collections::HashSet;

use varco_core::{boxed, context::Context, error::Result};
use varco_site::{
    access::{Member, Policy},
    document::Right,
    model::{CONTACT, Column, Link, Relation, TypeId},
    predicate::Predicate,
    value::Value,
};

use super::{Topic, Trail, is_traced, linked_type};
use crate::{
    read::{ListQuery, Pick},
    store::{self, Cells},
};

/// Past these an answer follows whole types, which takes less memory and fewer look-ups.
const MOST_TOPICS: usize = 200;
const LONGEST_TRAIL: usize = 3;

/// Unless one of these changes, or the caller's rights do, the answer stays as it is.
#[derive(Debug, Default, PartialEq)]
pub struct Interest {
    pub topics: HashSet<Topic>,
    /// Whether it shows the names of users, or depends on the roles of others.
    pub reads_users: bool,
    /// Whether it depends on data whose changes Varco does not log. It is then asked again at intervals.
    pub reads_outside: bool,
}

/// Topics that between them hold every record of some set. None if it takes the whole type.
type Cover = Option<Vec<Topic>>;

pub struct Planner<'a> {
    policy: Policy<'a>,
    me: Option<&'a Member>,
    /// The links of the caller's contact, such as its account.
    my_links: Cells,
    /// The types whose permissions to read have been followed.
    seen: HashSet<TypeId>,
    interest: Interest,
}

impl<'a> Planner<'a> {
    #[boxed]
    pub async fn new(context: &'a Context) -> Result<Self> {
        let me = context.caller.member.as_ref();
        let contact = &context.site().model[CONTACT];
        let is_link = |column: &Column| linked_type(contact, *column).is_some();
        let links = Vec::from_iter(contact.columns().filter(is_link));
        let my_links = match me {
            Some(me) => store::row(context, contact, me.contact_id.0, &links).await?,
            None => Cells::new(),
        };
        Ok(Self {
            policy: context.policy(),
            me,
            my_links,
            seen: HashSet::new(),
            interest: Interest::default(),
        })
    }

    pub fn list(&mut self, of: TypeId, query: &ListQuery) {
        let matching = self.policy.matching(of, &query.filter);
        self.page(of, &matching, None, query);
    }

    pub fn one(&mut self, of: TypeId, by: Column, value: Value, picks: &[Pick]) {
        let matching = self.policy.matching(of, &Predicate::equals(by, value));
        let cover = self.records(of, &matching, None);
        self.picks(of, &cover, picks);
    }

    pub fn finish(mut self) -> Interest {
        let topics = &mut self.interest.topics;
        if topics.len() > MOST_TOPICS {
            *topics = topics.iter().map(|topic| Topic::every(topic.trail.of)).collect();
        }
        self.interest
    }

    fn page(&mut self, of: TypeId, matching: &Predicate, within: Cover, query: &ListQuery) {
        // Each part is named, so that a new one which reads other records cannot be forgotten here.
        let ListQuery {
            picks,
            filter: _,
            order,
            groupings,
            search: _,
            figures: _,
            size: _,
            from_end: _,
            after: _,
            before: _,
            wants: _,
        } = query;
        let cover = self.records(of, matching, within);
        self.picks(of, &cover, picks.as_deref().unwrap_or_default());
        for term in order.terms() {
            let through = |beyond, link: &Link| vec![Pick::Link(*link, beyond)];
            self.picks(of, &cover, &term.path.iter().rev().fold(Vec::new(), through));
        }
        for grouping in groupings {
            self.picks(of, &cover, &grouping.picks);
            // A link's group depends on whether its target is visible, even if that is not asked for.
            let record_type = &self.policy.site.model[of];
            let links = grouping.keys.iter().filter_map(|key| match key.column {
                Column::Field(field) => Some(Pick::Link(record_type[field].link?, Vec::new())),
                _ => None,
            });
            self.picks(of, &cover, &Vec::from_iter(links));
        }
    }

    /// `cover` holds the records that they are picked from.
    fn picks(&mut self, of: TypeId, cover: &Cover, picks: &[Pick]) {
        // Which cells are visible may depend on other records than which rows are.
        if self.seen.insert(of) {
            self.permissions(of, Right::Read);
        }
        for pick in picks {
            match pick {
                Pick::Owner | Pick::Cell(Column::CreatedBy) => self.interest.reads_users = true,
                Pick::Cell(_) => {}
                Pick::Arguments(_, picks) => {
                    self.interest.reads_outside = true;
                    self.picks(of, cover, picks);
                }
                Pick::Access => {
                    for right in [Right::Write, Right::Delete, Right::Append] {
                        self.permissions(of, right);
                    }
                }
                Pick::Link(link, picks) => {
                    let visible = self.policy.read_access(link.to).rows();
                    let targets = self.records(link.to, &visible, None);
                    self.picks(link.to, &targets, picks);
                }
                Pick::List(Relation::Link(link), query) => {
                    let members = self.policy.matching(link.to, &query.filter);
                    self.page(link.to, &members, None, query);
                }
                Pick::List(Relation::Inverse(link), query) => {
                    let members = self.policy.members_matching(*link, &query.filter);
                    self.page(link.from, &members, linking_to(*link, cover.clone()), query);
                }
            }
        }
    }

    fn permissions(&mut self, of: TypeId, right: Right) {
        for grant in self.policy.grants(of, right) {
            self.related(&grant.covers());
        }
    }

    /// Follows the records that match, and all that decides whether they do.
    fn records(&mut self, of: TypeId, matching: &Predicate, within: Cover) -> Cover {
        if !self.policy.site.model[of].is_own() {
            self.interest.reads_outside = true;
            self.related(matching);
            return None;
        }
        let cover = narrowest([self.cover(of, matching), within]);
        match &cover {
            Some(topics) => topics.iter().for_each(|topic| self.follow(topic)),
            None => self.follow(&Topic::every(of)),
        }
        self.related(matching);
        cover
    }

    /// With each further type on its trail, since a record moves when one that it links to does.
    fn follow(&mut self, topic: &Topic) {
        if let [link, further @ ..] = &topic.trail.columns[..]
            && !further.is_empty()
            && let Some(of) = linked_type(&self.policy.site.model[topic.trail.of], *link)
        {
            let trail = Trail { of, columns: further.to_vec() };
            self.follow(&Topic { trail, value: topic.value.clone() });
        }
        self.interest.topics.insert(topic.clone());
    }

    /// Follows what a predicate reads beyond the record that it is about.
    fn related(&mut self, predicate: &Predicate) {
        match predicate {
            Predicate::All(parts) | Predicate::Any(parts) => {
                parts.iter().for_each(|part| self.related(part));
            }
            Predicate::Not(inner) => self.related(inner),
            Predicate::Through(link @ Relation::Link(_), target)
                if **target == Predicate::Always
                    && !self.policy.site.model.touches_source(*link) => {}
            Predicate::Through(relation, target) => {
                self.records(relation.target(), target, None);
            }
            Predicate::OwnedBy(_) => self.interest.reads_users = true,
            Predicate::Always
            | Predicate::Never
            | Predicate::Compare(..)
            | Predicate::IsMyContact
            | Predicate::OwnedByMe => {}
        }
    }

    fn cover(&self, of: TypeId, predicate: &Predicate) -> Cover {
        let holding = |column, value: &Value| Topic {
            trail: Trail { of, columns: vec![column] },
            value: value.clone(),
        };
        let mine = |column, id: Option<uuid::Uuid>| {
            Some(Vec::from_iter(id.map(|id| holding(column, &id.into()))))
        };
        match predicate {
            Predicate::Never => Some(Vec::new()),
            Predicate::Through(relation, _) if self.policy.site.model.touches_source(*relation) => {
                None
            }
            Predicate::All(parts) => narrowest(parts.iter().map(|part| self.cover(of, part))),
            Predicate::Any(parts) => {
                let covers = parts.iter().map(|part| self.cover(of, part));
                Some(covers.collect::<Option<Vec<_>>>()?.concat())
            }
            Predicate::Compare(column, comparison)
                if is_traced(&self.policy.site.model[of], *column)
                    && (1..=MOST_TOPICS).contains(&comparison.equal_values().len()) =>
            {
                Some(comparison.equal_values().iter().map(|it| holding(*column, it)).collect())
            }
            Predicate::Through(Relation::Link(link), target) => {
                linking_to(*link, self.cover(link.to, target))
            }
            Predicate::Through(Relation::Inverse(link), member)
                if **member == Predicate::IsMyContact =>
            {
                mine(Column::Id, self.my_links.get(&Column::Field(link.field))?.as_id())
            }
            Predicate::IsMyContact => mine(Column::Id, self.me.map(|me| me.contact_id.0)),
            Predicate::OwnedByMe => mine(Column::OwnerUser, self.me.map(|me| me.id.0)),
            _ => None,
        }
    }
}

/// Covers the records whose link leads to one of `targets`.
fn linking_to(link: Link, targets: Cover) -> Cover {
    if link.many {
        return None;
    }
    let behind_link = |Topic { trail, value }| {
        let mut columns = vec![Column::Field(link.field)];
        columns.extend(trail.columns.into_iter().filter(|column| *column != Column::Id));
        let is_short = columns.len() <= LONGEST_TRAIL;
        is_short.then_some(Topic { trail: Trail { of: link.from, columns }, value })
    };
    targets?.into_iter().map(behind_link).collect()
}

/// Of covers of the same set, the one that probably holds the fewest records.
fn narrowest(covers: impl IntoIterator<Item = Cover>) -> Cover {
    let breadth = |topic: &Topic| match topic.trail.columns[..] {
        [Column::Id] => 0,
        [.., Column::Workspace | Column::OwnerGroup] => 1 + LONGEST_TRAIL,
        ref columns => columns.len(),
    };
    covers.into_iter().flatten().min_by_key(|it| (it.iter().map(breadth).max(), it.len()))
}
