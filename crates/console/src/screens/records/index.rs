//! The types that a user can work with, and their saved views.

use varco_identity::directory::saved_views;
use varco_site::{document::Right, predicate::Predicate};

use super::{heading, list_url, may, reaches, saved};
use crate::screens::prelude::*;

pub async fn page(console: &Console, title: &str) -> Result<Page> {
    let views = saved_views::mine(console).await?;
    let types = console.site().model.enabled().filter(|of| reaches(console, of));
    let rows = types.map(|of| {
        let reach = match console.policy().read_access(of.id).rows() {
            Predicate::Always => "All",
            Predicate::Never => "None",
            _ => "Some",
        };
        let own = views.iter().filter(|view| view.stored_type == of.stored_name);
        let new = console.link("/records/new", &[("type", &of.name)]);
        vec![
            Cell::link(heading(of), list_url(console, of)),
            reach.to_owned().into(),
            Cell::many(own.map(|view| Cell::link(&view.name, saved::url(console, of, view)))),
            of.description.clone().into(),
            may(console, of, Right::Create).then(|| Cell::button("Add", new)).into(),
        ]
    });
    let table = Table::new(&["Type", "You see", "Your views", "Description", ""], rows)
        .or("Your roles let you read no records. An administrator can give you a permission.");
    Ok(Page::new(title)
        .button_if(console.can(MODEL_WRITE), "Add a type", console.link("/types", &[]))
        .card(Card::new("").with(table)))
}
