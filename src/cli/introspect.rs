//! `varco introspect`: a site file for what exists already.

use serde_json::json;
use varco_configuration::introspection::{Customers, site_file};
use varco_core::{
    database::source::Sources,
    error::{Blame, Error, Result},
    services::{Post, ServiceLimits},
};
use varco_site::{services::introspection, urls};

use super::Store;

#[derive(clap::Args)]
pub struct Arguments {
    /// The table of a source whose ids are the keys of contacts; it gets a link `contact`
    #[arg(long, env = "VARCO_CONTACT", value_name = "TABLE")]
    contact: Option<String>,
    /// The table of a source whose ids are the keys of accounts; it gets a link `account`
    #[arg(long, env = "VARCO_ACCOUNT", value_name = "TABLE")]
    account: Option<String>,
    /// A GraphQL service to describe; repeatable
    #[arg(long, env = "VARCO_SERVICE", value_name = "NAME=URL", hide_env_values = true)]
    service: Vec<String>,
    /// A bearer token to send to the services, if they show their schema only with one
    #[arg(long, env = "VARCO_SERVICE_TOKEN", value_name = "TOKEN", hide_env_values = true)]
    service_token: Option<String>,
}

pub async fn run(store: &Store, arguments: Arguments) -> Result<()> {
    let sources = Vec::from_iter(Sources::new(&store.sources, None)?.all().cloned());
    if sources.is_empty() && arguments.service.is_empty() {
        return Err(Error::invalid("source", "give --source NAME=URL or --service NAME=URL"));
    }
    let mut file = "version: 2".to_owned();
    if !sources.is_empty() {
        let customers =
            Customers { contact: arguments.contact.clone(), account: arguments.account.clone() };
        file = site_file(&sources, &customers).await?;
    }
    if !arguments.service.is_empty() {
        file = format!("{file}\n{}", services(&arguments).await?);
    }
    super::print(file.trim_end())
}

/// The `services` section. The operator names the URLs, so no address is guarded.
async fn services(arguments: &Arguments) -> Result<String> {
    let client = reqwest::Client::builder().redirect(reqwest::redirect::Policy::none());
    let client = client.build().map_err(Error::internal)?;
    let mut section = "services:\n".to_owned();
    for given in &arguments.service {
        let malformed = || Error::invalid("service", "--service takes NAME=URL");
        let (name, url) = given.split_once('=').ok_or_else(malformed)?;
        varco_site::names::field_name(name).blame("service")?;
        let failed = |cause: &str| {
            Error::invalid("service", format!("cannot read the schema of `{name}`: {cause:.500}"))
        };
        let post = Post {
            client: &client,
            url: urls::web(url).blame("service")?,
            token: arguments.service_token.as_deref(),
            body: json!({ "query": introspection::QUERY }).to_string(),
            limits: ServiceLimits::DEFAULT,
            spend: &|_| Ok(()),
        };
        let answer = post.send().await.map_err(|error| failed(&error.message))?;
        if let Some(refusal) = answer["errors"][0]["message"].as_str() {
            let advice = if arguments.service_token.is_none() {
                "; if it needs a token, give --service-token"
            } else {
                ""
            };
            return Err(failed(&format!("the service answered \"{refusal:.300}\"{advice}")));
        }
        section += &introspection::entry(name, url, &answer["data"]).map_err(|it| failed(&it))?;
    }
    Ok(section)
}
