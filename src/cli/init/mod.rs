//! `varco init`.

use std::{
    fs::{self, File},
    io::{self, ErrorKind, Write},
    path::{Path, PathBuf},
};

use varco_core::error::{Code, Error, Result};

use super::print;

pub const SITE_SCHEMA: &str = include_str!("../../../schema/site.schema.json");
const STARTER: &str = include_str!("site.yaml");

const SITE_NAME: &str = "site.yaml";
const SCHEMA_NAME: &str = "site.schema.json";

#[derive(clap::Args)]
pub struct Arguments {
    /// The folder to write to, which is created if need be [default: the current one]
    #[arg(value_name = "DIR")]
    folder: Option<PathBuf>,
    /// Start from one of the examples
    #[arg(long, env = "VARCO_EXAMPLE", value_name = "NAME")]
    example: Option<Example>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Example {
    /// Buyers see their own orders, and a representative the whole company's
    CustomerPortal,
    /// A sales team with owners, an org chart and sharing rules
    Crm,
    /// Tickets and invoices, with files, search and mail
    Helpdesk,
    /// Permissions that follow links from a lead to its tasks and notes
    Leads,
    /// Roles that count in one workspace only
    Workspaces,
}

impl Example {
    fn text(self) -> &'static str {
        match self {
            Self::CustomerPortal => include_str!("../../../examples/customer-portal.yaml"),
            Self::Crm => include_str!("../../../examples/crm.yaml"),
            Self::Helpdesk => include_str!("../../../examples/helpdesk.yaml"),
            Self::Leads => include_str!("../../../examples/leads.yaml"),
            Self::Workspaces => include_str!("../../../examples/workspaces.yaml"),
        }
    }
}

pub fn run(Arguments { folder, example }: Arguments) -> Result<()> {
    let within = folder.clone().unwrap_or_default();
    let site = within.join(SITE_NAME);
    let schema = within.join(SCHEMA_NAME);
    let text = example.map_or(STARTER, Example::text);

    fs::create_dir_all(&within).map_err(|cause| cannot_write(&within, &cause))?;
    let pointer = format!("# yaml-language-server: $schema={SCHEMA_NAME}");
    create(&site, &format!("{pointer}\n{text}")).map_err(|cause| match cause.kind() {
        ErrorKind::AlreadyExists => Code::Conflict.error(format!(
            "{} exists already, and `init` overwrites nothing; name another folder",
            site.display()
        )),
        _ => cannot_write(&site, &cause),
    })?;
    let of_schema = match create(&schema, SITE_SCHEMA) {
        Ok(()) => format!(" and {}", schema.display()),
        Err(cause) if cause.kind() == ErrorKind::AlreadyExists => {
            format!(", and left {} as it was", schema.display())
        }
        Err(cause) => {
            fs::remove_file(&site).ok();
            return Err(cannot_write(&schema, &cause));
        }
    };

    let enter = folder.map(|folder| format!("  cd {}\n", for_a_shell(&folder))).unwrap_or_default();
    print(format!(
        "Wrote {}{of_schema}. Next:\n\n{enter}  varco test {SITE_NAME}\n  varco serve --site {SITE_NAME} --watch",
        site.display()
    ))
}

/// Leaves no part of a file behind.
fn create(path: &Path, text: &str) -> io::Result<()> {
    let written = File::create_new(path)?.write_all(text.as_bytes());
    if written.is_err() {
        fs::remove_file(path).ok();
    }
    written
}

fn cannot_write(path: &Path, cause: &io::Error) -> Error {
    Error::invalid("folder", format!("cannot write {}: {cause}", path.display()))
}

fn for_a_shell(folder: &Path) -> String {
    let text = folder.display().to_string();
    if text.chars().all(|letter| letter.is_alphanumeric() || "/._-".contains(letter)) {
        text
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}
