//! `varco export`.

use std::{
    io::{self, IsTerminal, Write},
    path::PathBuf,
};

use varco_core::error::{Error, Result};
use varco_transfer::{
    backup::{draft_of, unwritable},
    export::{Export, Format, Ids},
};

use super::Store;

#[derive(clap::Args)]
pub struct Arguments {
    /// The record type, such as Contact
    #[arg(value_name = "TYPE")]
    type_name: String,
    /// Export what this user may export [default: everything]
    #[arg(long = "as", env = "VARCO_AS", value_name = "USERNAME")]
    user: Option<String>,
    /// Only the records that match, such as '{status: {eq: DRAFT}}'
    #[arg(long = "where", env = "VARCO_WHERE", value_name = "FILTER")]
    filter: Option<String>,
    /// Only the records in which each of these words begins a word of a `search` field
    #[arg(long, env = "VARCO_SEARCH", value_name = "WORDS")]
    search: Option<String>,
    /// Write to this file [default: standard output]
    #[arg(long, env = "VARCO_OUTPUT", value_name = "FILE")]
    output: Option<PathBuf>,
    /// The kind of file [default: xlsx if the output's name ends so, else csv]
    #[arg(long, env = "VARCO_FORMAT", value_name = "FORMAT")]
    format: Option<Format>,
    /// Which records have their id in a last column, by which an import finds them again
    #[arg(long, env = "VARCO_IDS", value_name = "RECORDS", default_value = "keyless")]
    ids: Ids,
}

pub async fn run(
    store: &Store,
    Arguments { type_name, user, filter, search, output, format, ids }: Arguments,
) -> Result<()> {
    let extension = output.as_ref().and_then(|path| path.extension());
    let is_xlsx = extension.is_some_and(|extension| extension.eq_ignore_ascii_case("xlsx"));
    let format = format.unwrap_or(if is_xlsx { Format::Xlsx } else { Format::Csv });
    if format == Format::Xlsx && output.is_none() && io::stdout().is_terminal() {
        return Err(Error::invalid(
            "output",
            "an xlsx file cannot be shown here; pass --output FILE",
        ));
    }
    let context = store.acting_as(user.as_deref()).await?;
    let app = context.app.clone();
    let mut draft = output.as_deref().map(draft_of).transpose()?;
    let mut export =
        Export::start(context, &type_name, filter.as_deref(), search.as_deref(), format, ids)
            .await?;
    let failure = |cause| unwritable(output.as_deref().unwrap_or("the output".as_ref()), cause);

    let mut stdout = io::stdout();
    while let Some(piece) = export.next().await? {
        let sink: &mut dyn Write = if let Some(draft) = &mut draft { draft } else { &mut stdout };
        match sink.write_all(&piece).and_then(|()| sink.flush()) {
            // The reader, such as `head`, has had enough.
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => break,
            written => written.map_err(failure)?,
        }
    }
    if let Some((draft, path)) = draft.zip(output.as_ref()) {
        draft.persist(path).map_err(|cause| failure(cause.error))?;
    }
    app.close().await
}
