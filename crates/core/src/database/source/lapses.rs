//! A permission that needs a column which its source has lost grants nothing, and the others go on.

use std::sync::{Arc, PoisonError};

use varco_site::{
    Site,
    model::{FieldId, TypeId},
};

use crate::context::Context;

/// The site without such permissions, if it has any, and the editions of the sources that this goes by.
#[derive(Default)]
pub struct Lapses(Option<(u64, Option<Arc<Site>>)>);

/// The site that a request began with, and the same without its lapsed permissions.
pub type InForce = Option<[Arc<Site>; 2]>;

impl Context {
    /// The site that the policy reads.
    pub(crate) fn site_in_force(&self) -> &Site {
        if self.app.sources().0.is_empty() {
            return self.site();
        }
        match self
            .in_force
            .get_or_init(|| Some([self.environment.site.clone(), self.without_lapsed()?]))
        {
            // A transaction may have replaced the site since.
            Some([whole, rest]) if Arc::ptr_eq(whole, &self.environment.site) => rest,
            _ => self.site(),
        }
    }

    /// The present site without its lapsed permissions. None if it has none.
    pub fn without_lapsed(&self) -> Option<Arc<Site>> {
        let sources = self.app.sources();
        let editions: u64 = sources.of(&self.environment).map(|source| source.edition()).sum();
        let mut lapses =
            self.layout().mappings().lapses.lock().unwrap_or_else(PoisonError::into_inner);
        lapses.0.take_if(|(known, _)| *known != editions);
        let lacks = |of: TypeId, field: FieldId| {
            let of = &self.site().model[of];
            !of.is_own() && sources.mapping(&self.environment, of).is_ok_and(|it| it.lacks(field))
        };
        let find = || (editions, self.site().without_lapsed(&lacks).map(Arc::new));
        lapses.0.get_or_insert_with(find).1.clone()
    }
}
