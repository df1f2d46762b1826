//! `varco demo`.

mod frontends;
mod sample;

use indexmap::IndexMap;
use varco_configuration::Options;
use varco_core::{
    context::{Context, Reason, vault},
    error::{Code, Error, Result},
    secrets,
};
use varco_site::{SiteFile, document::Secret, urls};

use self::frontends::Frontend;
use super::{
    Store, print,
    serve::{Server, ServerArguments},
};

const PASSWORD_CHARACTERS: usize = 16;

const PORTAL_USERS: [(&str, &str); 7] = [
    ("admin", "the administrator: all three orders, with their margins"),
    ("rep", "represents Customer X: its two orders"),
    ("jane", "a buyer at Customer X: her own order, still a draft"),
    ("sam", "a buyer at Customer X: his own order"),
    ("may", "has no role: no order, not even her own"),
    ("manager", "leads the sales team: the accounts of everyone below"),
    ("sales1", "in that team: her own account, without its revenue"),
];

const HELPDESK_USERS: [(&str, &str); 5] = [
    ("admin", "the administrator: everything"),
    ("agent", "an agent: every ticket and invoice, with internal notes and margins"),
    ("ann", "a customer at Acme: its tickets and invoices"),
    ("gus", "a customer at Globex: its tickets and invoices"),
    ("connie", "a consultant: those of both Acme and Globex"),
];

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Name {
    /// Orders of customers, with a sales team behind them
    CustomerPortal,
    /// Tickets and invoices, with files, search, live lists and mail
    Helpdesk,
}

struct Demo {
    site: fn() -> Result<SiteFile>,
    /// Each username, with what its user sees.
    users: &'static [(&'static str, &'static str)],
    frontend: Frontend,
    /// Where the vault keeps the passwords for a second run. They also mark the database as this demo's.
    passwords: &'static str,
}

impl Name {
    fn demo(self) -> Demo {
        match self {
            Self::CustomerPortal => Demo {
                site: sample::portal,
                users: &PORTAL_USERS,
                frontend: frontends::PORTAL,
                passwords: "demo passwords",
            },
            Self::Helpdesk => Demo {
                site: sample::helpdesk,
                users: &HELPDESK_USERS,
                frontend: frontends::HELPDESK,
                passwords: "helpdesk demo passwords",
            },
        }
    }
}

#[derive(clap::Args)]
#[group(id = "demo")]
pub struct Arguments {
    /// Which demo to serve
    #[arg(default_value = "customer-portal")]
    name: Name,
    /// Let your own frontends call the demo: origins such as http://127.0.0.1:5173, separated by commas
    #[arg(long, env = "VARCO_ALLOWED_ORIGINS", value_name = "ORIGINS", value_delimiter = ',', value_parser = origin)]
    allowed_origins: Vec<String>,
    #[command(flatten)]
    server: ServerArguments,
}

fn origin(text: &str) -> Result<String, String> {
    Ok(urls::web(text.trim())?.origin().ascii_serialization())
}

pub async fn run(
    store: &Store,
    Arguments { name, allowed_origins, server }: Arguments,
) -> Result<()> {
    let demo = name.demo();
    let server = Server::open(store, server).await?;
    let transaction =
        server.app.begin_creating(Reason::CommandLine, store.environment.as_deref()).await?;
    let (context, passwords) = match vault::get(&transaction, demo.passwords).await? {
        Some(stored) => {
            (transaction.commit().await?, serde_json::from_str(&stored).map_err(Error::internal)?)
        }
        None if transaction.environment.site_revision > 0 => {
            return Err(Code::Conflict.error("this database holds a site that is not the demo that you asked for; give each demo a --data-dir of its own"));
        }
        None => {
            let mut file = (demo.site)()?;
            let mut passwords = IndexMap::new();
            let seeded = file.document.seed.users.iter_mut();
            for (username, user) in
                seeded.filter(|(name, _)| demo.users.iter().any(|(shown, _)| shown == name))
            {
                let password =
                    format!("{:.PASSWORD_CHARACTERS$}", secrets::hash(&secrets::token()?));
                user.password = Some(Secret(password.clone()));
                passwords.insert(username.clone(), password);
            }
            vault::set(
                &transaction,
                demo.passwords,
                Some(&serde_json::json!(passwords).to_string()),
            )
            .await?;
            let (context, _) =
                varco_configuration::apply_file(transaction, &file, Options::default()).await?;
            sample::add_sign_ins(&context, &passwords).await?;
            if name == Name::CustomerPortal {
                sample::add_history(&context).await?;
            }
            (context, passwords)
        }
    };

    let context = allow(&context, allowed_origins).await?;
    varco_web::warn_of_other_sites(&context);

    let users = demo.users.iter().map(|(username, sees)| {
        format!("  {username:<9} {}  {sees}", passwords.get(*username).map_or("", String::as_str))
    });
    print(format!(
        "The demo portal is running.\n\n  Sign in   {}\n  Portal    {}/{}/\n  Console   {}\n  GraphiQL  {}\n\n  Username  Password          Sees\n{}\n\nIts data and mail are in {}. Ctrl-C stops it.",
        context.url("/auth/sign-in"),
        context.app.public_url.origin().ascii_serialization(),
        demo.frontend.folder,
        context.url("/admin"),
        context.url("/graphiql"),
        Vec::from_iter(users).join("\n"),
        store.data_dir.display()
    ))?;
    server.run(demo.frontend.routes()).await
}

/// Adds to `settings.allowedOrigins`.
async fn allow(operator: &Context, origins: Vec<String>) -> Result<Context> {
    let transaction =
        operator.app.begin_creating(Reason::CommandLine, Some(&operator.environment.name)).await?;
    let mut document = transaction.site().document.clone();
    for origin in origins {
        if !document.settings.allowed_origins.contains(&origin) {
            document.settings.allowed_origins.push(origin);
        }
    }
    let (context, _) =
        varco_configuration::apply(transaction, document, Options::default()).await?;
    Ok(context)
}
