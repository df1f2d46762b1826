//! A server on which every field has something to give, and the callers' ways into it.

use std::collections::HashMap;

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use entity::{identity, outbox_job};
use sea_orm::{ActiveValue::Set, ColumnTrait, EntityTrait, IntoActiveModel, QueryFilter};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use url::Url;
use varco_core::context::{Begin, ClientKind, Context, Reason, Tables};
use varco_identity::auth::sessions;
use varco_ids::UserId;

use super::callers::{self, Caller, Credential};
use crate::support::{Answer, Client, Store, Varco, edited};

const HOME: &str = "home";
/// Where the guest is asked. It has the same site and the same kinds of things as home.
const BRANCH: &str = "branch";

pub struct World {
    pub varco: Varco,
    pub callers: Vec<Caller>,
    clients: HashMap<String, Client>,
    /// The ids that statements name, by environment and name.
    ids: HashMap<(&'static str, &'static str), String>,
}

impl World {
    pub async fn start() -> Self {
        let callers = callers::all();
        let site = super::read("site.yaml");
        let store = Store::new().await;
        // A source that is down has a problem to report.
        let source = format!("store=sqlite:{}", store.folder().join("missing.db").display());
        let varco = Varco::with_sources(store, &[source], Default::default()).await;
        varco.apply(&with_home_users(&site, &callers)).await.unwrap();
        varco.apply_in(Some(BRANCH), &site, Default::default()).await.unwrap();
        let guest = format!(
            r#"addEnvironmentGuest(environment: "{BRANCH}", username: "visitor", role: "Manager") {{ id }}"#
        );
        varco.user("platform").await.mutate(&guest).await.data();

        let mut world = Self { varco, callers, clients: HashMap::new(), ids: HashMap::new() };
        for environment in [HOME, BRANCH] {
            for (name, id) in world.furnish(environment).await {
                world.ids.insert((environment, name), id);
            }
        }
        world
    }

    pub fn id(&self, caller: &Caller, name: &str) -> Option<String> {
        let environment = if caller.credential == Credential::Guest { BRANCH } else { HOME };
        self.ids.get(&(environment, name)).cloned()
    }

    /// Some mutations end sessions. A dead token would be refused everything, and prove nothing.
    pub async fn ask(&mut self, caller: &Caller, query: &str) -> Answer {
        if let Some(client) = self.clients.get(&caller.label) {
            let answer = client.ask(query).await;
            if answer.status != 401 {
                return answer;
            }
        }
        // Each has an address, so that none locks out another.
        let place = self.callers.iter().position(|known| known.label == caller.label).unwrap();
        let client = self.enter(caller).await.at_address(&format!("198.51.100.{place}"));
        let answer = client.ask(query).await;
        assert_eq!(answer.status, 200, "{}: {}", caller.label, answer.body);
        self.clients.insert(caller.label.clone(), client);
        answer
    }

    pub async fn first_answer(&mut self, caller: &Caller, subscription: &str) -> Value {
        // So that the caller's token is a live one.
        self.ask(caller, "{ __typename }").await;
        self.clients[&caller.label].subscribe(subscription, json!({})).await.last.clone()
    }

    async fn enter(&self, caller: &Caller) -> Client {
        let varco = &self.varco;
        if caller.credential == Credential::None {
            return varco.anonymous();
        }
        let session = varco.user(&caller.username).await;
        match caller.credential {
            Credential::None | Credential::Session => session,
            Credential::Key | Credential::ReadOnlyKey => {
                let read_only = caller.credential == Credential::ReadOnlyKey;
                let input = format!(r#"{{name: "{}", readOnly: {read_only}}}"#, caller.label);
                let key =
                    session.mutate(&format!("createAccessKey(input: {input}) {{ token }}")).await;
                varco.bearer(&key.text("token"))
            }
            Credential::Application => varco.bearer(&access_token(varco, &session).await),
            Credential::Guest => {
                let enter = format!(r#"enterEnvironment(name: "{BRANCH}") {{ token }}"#);
                varco.bearer(&session.mutate(&enter).await.text("token")).in_environment(BRANCH)
            }
        }
    }

    /// Adds what a site file cannot, and returns the ids.
    async fn furnish(&self, environment: &str) -> Vec<(&'static str, String)> {
        let varco = &self.varco;
        let found = varco.app.environment(Some(environment)).await.unwrap();
        let operator = Context::operator(Reason::CommandLine, varco.app.clone(), found);
        let user = async |name| {
            let session = sessions::issue(&operator, name, ClientKind::Ordinary).await.unwrap();
            varco.bearer(&session.token).in_environment(environment)
        };
        let admin = user("admin").await;
        let jane = user("jane").await;
        let rep = user("rep").await;
        let stranger = varco.anonymous().in_environment(environment);
        let record = async |field: &str, key: &str| {
            admin.ask(&format!(r#"{{ {field}(key: "{key}") {{ id }} }}"#)).await.text("id")
        };

        let redeemer = record("contact", "ours-redeemer").await;
        let (invitation, code) = rep
            .invite(json!({"kind": "SINGLE", "contactIds": [redeemer], "roles": ["Buyer"]}))
            .await;
        stranger.join("redeemer@ours.example", Some(&code)).await.data();
        stranger.sign_in_as("sam", "a wrong guess").await;
        admin.mutate(r#"setSignInExemption(address: "192.0.2.9", exempt: true)"#).await.data();
        admin.mutate(r#"saveSiteVersion(note: "First") { number }"#).await.data();
        admin.mutate(r#"sendMail(username: "sam", template: "news")"#).await.data();
        let janes_id = jane.ask("{ me { id } }").await.text("id");
        give_up_mail_and_link_jane(&operator, UserId(janes_id.parse().unwrap())).await;

        let key = r#"createAccessKey(input: {name: "Hers", readOnly: true}) { key { id } }"#;
        let spare_session = user("jane").await.ask("{ userSessions { nodes { id } } }").await;
        let jobs = admin.ask("{ failedOutboxJobs { nodes { id } } }").await;
        vec![
            ("Contact", record("contact", "ours").await),
            ("Account", record("account", "ours").await),
            ("SalesOrder", record("salesOrder", "ours").await),
            ("invitee", record("contact", "ours-invitee").await),
            ("redeemer", redeemer),
            ("invitation", invitation),
            ("jane", janes_id),
            ("janesKey", jane.mutate(key).await.text("key/id")),
            ("janesSession", spare_session.each("id").remove(0)),
            ("failedMail", jobs.each("id").remove(0)),
        ]
    }
}

/// The users whom only the home environment has, and a role for each probe.
fn with_home_users(site: &str, callers: &[Caller]) -> String {
    let mut roles = String::from("\nroles:\n");
    let mut users = String::from("\n  users:\n    visitor: {}\n");
    users += "    platform: {roles: [{role: Administrator, platform: true}]}\n";
    for probe in callers.iter().filter(|caller| caller.probed_action.is_some()) {
        let name = &probe.username;
        roles += &format!("  {name}: {{actions: {}}}\n", json!(probe.actions()));
        users += &format!("    {name}: {{roles: [{name}]}}\n");
    }
    edited(&edited(site, "\nroles:\n", &roles), "\n  users:\n", &users)
}

/// In the database, as neither a relay nor a provider runs here.
async fn give_up_mail_and_link_jane(operator: &Context, jane: UserId) {
    let transaction = operator.begin().await.unwrap();
    outbox_job::Entity::update_many()
        .set(outbox_job::ActiveModel {
            attempts: Set(1),
            due_at: Set(None),
            last_error: Set(Some("the relay refused it".to_owned())),
            ..Default::default()
        })
        .filter(outbox_job::Column::EnvironmentId.eq(operator.environment.id))
        .exec(&transaction.db())
        .await
        .unwrap();
    let link = identity::Model {
        id: uuid::Uuid::now_v7(),
        environment_id: operator.environment.id,
        user_id: jane,
        provider: "sso".to_owned(),
        authority: "https://partner.example".to_owned(),
        subject: "jane".to_owned(),
        created_at: operator.now(),
    };
    identity::Entity::insert(link.into_active_model()).exec(&transaction.db()).await.unwrap();
    transaction.commit().await.unwrap();
}

/// As the site's application gets one for that user.
async fn access_token(varco: &Varco, user: &Client) -> String {
    const CLIENT: &str = "client_id=shop&redirect_uri=https://shop.example/back";
    let verifier = "v".repeat(43);
    let challenge = BASE64_URL_SAFE_NO_PAD.encode(Sha256::digest(&verifier));
    let browser = varco.anonymous().header("cookie", &format!("varco_session={}", user.token()));
    let request = format!("response_type=code&scope=openid&code_challenge={challenge}");
    let path = format!("/oauth/authorize?{CLIENT}&{request}&code_challenge_method=S256");
    let back = Url::parse(&browser.get(&path).await.header("location")).unwrap();
    let (_, code) = back.query_pairs().find(|(name, _)| name == "code").unwrap();

    let form =
        format!("{CLIENT}&grant_type=authorization_code&code={code}&code_verifier={verifier}");
    let content_type = Some("application/x-www-form-urlencoded");
    let tokens = varco.anonymous().send("POST", "/oauth/token", content_type, form).await;
    tokens.json()["access_token"].as_str().unwrap().to_owned()
}
