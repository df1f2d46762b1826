//! Keeps Varco's contacts and the customers of a SQLite database in step, both ways. Each run is one round.
//!
//!     VARCO_TOKEN=$(varco token erp) cargo run --example contact-sync -- http://127.0.0.1:8080 erp.sqlite

pub mod sync;

#[tokio::main]
async fn main() -> sync::Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let ([url, file], Ok(token)) = (&arguments[..], std::env::var("VARCO_TOKEN")) else {
        return Err("usage: VARCO_TOKEN=TOKEN contact-sync URL FILE".into());
    };
    let mut erp = sync::open(file.as_ref()).await?;
    for conflict in sync::round(&sync::Varco::new(url, &token)?, &mut erp).await? {
        println!("{conflict}");
    }
    Ok(())
}
