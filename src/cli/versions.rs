//! `varco versions`.

use super::{Store, apply, print};
use crate::{
    configuration::{self, versions},
    error::Result,
    site::value::Value,
};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print the saved versions, newest first
    List,
    /// Save the configuration as it is, and print the version's number
    Save { note: String },
    /// Print a version as a site file
    Show { number: i32 },
    /// Print what differs between two versions: by default the last one, and the configuration as it is
    Diff { from: Option<i32>, to: Option<i32> },
    /// Apply a version, after saving what that replaces
    Restore {
        number: i32,
        #[command(flatten)]
        flags: apply::Flags,
    },
}

pub async fn run(store: &Store, command: Command) -> Result<()> {
    let context = &store.existing().await?;
    match command {
        Command::List => {
            versions::list(context, None, None).await?.into_iter().try_for_each(|version| {
                let (time, by) =
                    (Value::DateTime(version.created_at), version.created_by.unwrap_or_default());
                print(format!(
                    "{}\t{time}\t{by}\t{}",
                    version.number,
                    crate::site::template::one_line(&version.note)
                ))
            })
        }
        Command::Save { note } => print(versions::save(context, &note).await?.number),
        Command::Show { number } => {
            print(configuration::export(&versions::document(context, number).await?)?.trim_end())
        }
        Command::Diff { from, to } => {
            versions::compare(context, from, to).await?.iter().try_for_each(|change| {
                print(format!("{change}: {} → {}", change.before, change.after))
            })
        }
        Command::Restore { number, flags } => {
            flags.print(&versions::restore(context, number, flags.options()).await?)
        }
    }
}
