//! Types whose rows lie in an existing database.

mod commands;
mod links;
mod oddities;
mod outages;
mod reading;
mod shared_columns;
mod site;
mod writing;

use crate::support::{Existing, Varco};

const SITE: &str = include_str!("site.yaml");
const SHOP: &str = include_str!("shop.sql");

async fn shop() -> Existing {
    let shop = Existing::new().await;
    shop.run(SHOP).await;
    shop
}

async fn start() -> (Existing, Varco) {
    let shop = shop().await;
    let varco = Varco::fronting(&shop, SITE).await;
    (shop, varco)
}
