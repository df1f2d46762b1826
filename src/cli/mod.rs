//! The command line. Results go to standard output; logs and errors to standard error.

mod apply;
mod audit;
mod backup;
mod demo;
mod environment;
mod export;
mod import;
mod init;
mod introspect;
mod invite;
mod logs;
mod reencrypt;
mod serve;
mod store;
mod test;
mod traces;
mod versions;
mod watch;

use std::{io::Write, path::Path, process::ExitCode};

use clap::{Parser, Subcommand};
use store::Store;
use varco_core::{
    context::ClientKind,
    error::{Blame, Error, Result},
};
use varco_identity::auth::sessions;
use varco_site::SiteFile;

/// Queries, filters and permissions are walked recursively, to the depth that the limits allow.
const STACK_BYTES: usize = 16 << 20;

/// A GraphQL gateway that signs people in and serves exactly the records they may see.
#[derive(Parser)]
#[command(
    name = "varco",
    version,
    after_help = "New here? Run `varco demo`. VARCO_LOG sets the log filter, such as `debug`."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    store: Store,
    /// The form of the log
    #[arg(
        long,
        env = "VARCO_LOG_FORMAT",
        value_name = "FORMAT",
        default_value = "text",
        global = true,
        help_heading = "Monitoring"
    )]
    log_format: logs::Format,
}

#[derive(Subcommand)]
enum Command {
    /// Serve a sample customer portal, and print where to sign in and as whom
    Demo(demo::Arguments),
    /// Write a small, commented site file with its tests, and the JSON Schema that editors check it by
    ///
    /// It overwrites nothing.
    Init(init::Arguments),

    /// Migrate the database, apply a site file if one is given, and serve
    ///
    /// While there is no administrator, it prints a one-time link that makes the first.
    Serve(serve::Arguments),
    /// Make the configuration match a site file, all or nothing, and print what changes
    ///
    /// Creates the database and the environment if there is none. A running server sees the change at once.
    Apply(apply::Arguments),
    /// Print a site file that describes existing databases (--source) and GraphQL services (--service)
    Introspect(introspect::Arguments),
    /// Print the configuration as a site file, without seed or secrets
    Config,
    /// Run the `tests` of a site file on a throw-away database
    Test(test::Arguments),
    /// Print a bearer token for a user, and record that in the audit trail
    Token {
        /// The user's name or address
        username: String,
        /// As if through a mobile application, so that the roles' mobile profiles apply
        #[arg(long, env = "VARCO_MOBILE", value_parser = clap::builder::FalseyValueParser::new())]
        mobile: bool,
    },
    /// Print the environment's GraphQL schema as SDL
    Schema {
        /// Print the JSON Schema of the site file instead
        #[arg(long, env = "VARCO_SITE_FILE", value_parser = clap::builder::FalseyValueParser::new())]
        site_file: bool,
    },
    /// List, create, rename, suspend and delete environments, and give roles in them
    #[command(subcommand)]
    Environment(environment::Command),
    /// Save, compare and restore versions of the configuration
    #[command(subcommand)]
    Versions(versions::Command),
    /// Verify or export the audit trail
    #[command(subcommand)]
    Audit(audit::Command),
    /// Create and update records from a CSV or xlsx file, by their keys; or add users
    ///
    /// Columns are field names and `key`. A link is its target's key; `owner` is a username or a group's name.
    Import(import::Arguments),
    /// Write records as a CSV or xlsx file that `import` accepts
    Export(export::Arguments),
    /// Invite the matching contacts that have an address, and neither a user nor an open invitation
    Invite(invite::Arguments),
    /// Copy the SQLite database and the uploaded files to a new file, even while they are being served
    Backup(backup::Arguments),
    /// Put a backup in the place of the SQLite database, even while it is being served
    Restore(backup::RestoreArguments),
    /// Copy everything from the SQLite database in --data-dir to the empty one at --database
    ///
    /// Stop the servers first: what they write afterwards stays in SQLite.
    MoveToPostgres,
    /// Encrypt again under --secret-key all that is stored under --fallback-secret-key
    ///
    /// Every running server must have both keys first. Afterwards the fallback can be dropped.
    Reencrypt,
}

pub fn main() -> ExitCode {
    let Cli { command, mut store, log_format } = Cli::parse();
    // As an unset variable often comes out of a template.
    let Store { database, files, environment, secret_key, fallback_secret_key, .. } = &mut store;
    for given in [database, files, environment, secret_key, fallback_secret_key] {
        given.take_if(|value| value.is_empty());
    }
    logs::start(log_format);

    let runtime = tokio::runtime::Builder::new_multi_thread()
        .enable_all()
        .thread_stack_size(STACK_BYTES)
        .build();
    match runtime.map_err(Error::internal).and_then(|runtime| runtime.block_on(run(command, store)))
    {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            let cause = error.cause.as_ref().map(|cause| format!(": {cause}")).unwrap_or_default();
            logs::fatal(log_format, &format!("{error}{cause}"));
            ExitCode::FAILURE
        }
    }
}

async fn run(command: Command, store: Store) -> Result<()> {
    match command {
        Command::Demo(arguments) => demo::run(&store, arguments).await,
        Command::Init(arguments) => init::run(arguments),
        Command::Introspect(arguments) => introspect::run(&store, arguments).await,
        Command::Serve(arguments) => serve::run(&store, arguments).await,
        Command::Apply(arguments) => apply::run(&store, arguments).await,
        Command::Test(arguments) => test::run(&store, arguments).await,
        Command::Environment(command) => environment::run(&store, command).await,
        Command::Versions(command) => versions::run(&store, command).await,
        Command::Audit(command) => audit::run(&store, command).await,
        Command::Import(arguments) => import::run(&store, arguments).await,
        Command::Export(arguments) => export::run(&store, arguments).await,
        Command::Invite(arguments) => invite::run(&store, arguments).await,
        Command::Backup(arguments) => backup::create(&store, arguments).await,
        Command::Restore(arguments) => backup::restore(&store, arguments).await,
        Command::MoveToPostgres => backup::move_to_postgres(&store).await,
        Command::Reencrypt => reencrypt::run(&store).await,
        Command::Config => {
            print(varco_configuration::export(&store.existing().await?.site().document)?.trim_end())
        }
        Command::Schema { site_file: true } => print(init::SITE_SCHEMA.trim_end()),
        Command::Schema { site_file: false } => print(
            varco_management::schema(&store.existing().await?.environment.site).sdl().trim_end(),
        ),
        Command::Token { username, mobile } => print(
            sessions::issue(&store.existing().await?, &username, ClientKind::mobile_if(mobile))
                .await?
                .token,
        ),
    }
}

/// Unlike `println!`, it does not panic when the reader, such as `head`, has had enough.
fn print(text: impl std::fmt::Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(cause) if cause.kind() != std::io::ErrorKind::BrokenPipe => Err(Error::internal(cause)),
        _ => Ok(()),
    }
}

fn read_bytes(path: &Path) -> Result<Vec<u8>> {
    std::fs::read(path)
        .map_err(|cause| format!("cannot read {}: {cause}", path.display()))
        .blame("file")
}

fn parse_site_file(path: &Path, bytes: &[u8]) -> Result<SiteFile> {
    SiteFile::parse(&path.display().to_string(), bytes).blame("file")
}

fn with_secrets(mut file: SiteFile) -> Result<SiteFile> {
    varco_configuration::expand_secrets(&mut file, |name| std::env::var(name).ok())
        .blame("file")?;
    Ok(file)
}

fn read_site_file(path: &Path) -> Result<SiteFile> {
    parse_site_file(path, &read_bytes(path)?)
}

fn read_site_file_with_secrets(path: &Path) -> Result<SiteFile> {
    with_secrets(read_site_file(path)?)
}
