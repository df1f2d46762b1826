//! The demos' sites, and a little history for them.

use async_graphql::{Request, Variables};
use chrono::TimeDelta;
use entity::outbox_job;
use indexmap::IndexMap;
use sea_orm::{ActiveValue::Set, ColumnTrait, EntityTrait, QueryFilter};
use serde_json::{Value, json};
use varco_core::{
    context::{Begin, ClientKind, Context, Reason, Tables},
    error::{Blame, Error, Result},
};
use varco_graphql::{Allowed, Outcome};
use varco_identity::{auth::local, directory::users};
use varco_site::SiteFile;

const PORTAL: &str = include_str!("../../../examples/customer-portal.yaml");
const CRM: &str = include_str!("../../../examples/crm.yaml");
const HELPDESK: &str = include_str!("../../../examples/helpdesk.yaml");
const EXTRAS: &str = include_str!("extras.yaml");

/// Reserved for examples, so it locks out nobody who tries the demo.
const GUESSING_FROM: [u8; 4] = [192, 0, 2, 7];
const SIGNING_IN_FROM: [u8; 4] = [192, 0, 2, 20];
/// Up to yesterday. Few, as each takes a password hash.
const SIGN_INS_BY_DAY: [usize; 13] = [1, 2, 1, 3, 0, 0, 2, 3, 2, 4, 2, 0, 1];

fn parse(text: &str) -> Result<SiteFile> {
    SiteFile::parse("demo", text.as_bytes()).blame("demo")
}

pub fn helpdesk() -> Result<SiteFile> {
    parse(HELPDESK)
}

/// The customer portal, with the CRM's organisation behind it.
pub fn portal() -> Result<SiteFile> {
    let mut file = parse(PORTAL)?;
    let site = &mut file.document;
    for more in [parse(CRM)?.document, parse(EXTRAS)?.document] {
        site.types.extend(more.types);
        site.profiles.extend(more.profiles);
        site.roles.extend(more.roles);
        site.groups.extend(more.groups);
        site.sharing.extend(more.sharing);
        site.workspaces.extend(more.workspaces);
        site.workspace_details.extend(more.workspace_details);
        site.providers.extend(more.providers);
        site.applications.extend(more.applications);
        for (name, records) in more.seed.records {
            site.seed.records.entry(name).or_default().extend(records);
        }
        for (name, user) in more.seed.users {
            let known = site.seed.users.entry(name).or_insert_with(|| user.clone());
            if user.contact.is_some() {
                known.contact = user.contact;
                known.roles.extend(user.roles);
            }
        }
    }
    Ok(file)
}

/// For the overview's chart. They are real ones, made with the clock put back before the server starts.
pub async fn add_sign_ins(operator: &Context, passwords: &IndexMap<String, String>) -> Result<()> {
    let clock = &operator.app.clock;
    let environment = operator.environment.clone();
    let visitor =
        Context::anonymous(operator.app.clone(), environment, Some(SIGNING_IN_FROM.into()));
    let mut users = passwords.iter().cycle();
    clock.advance(-TimeDelta::days(SIGN_INS_BY_DAY.len() as i64));
    for number in SIGN_INS_BY_DAY {
        for (username, password) in users.by_ref().take(number) {
            local::sign_in(&visitor, username, password).await?;
        }
        clock.advance(TimeDelta::days(1));
    }
    Ok(())
}

/// An invitation, a version, a change since, a trial, a failed mail and a lock-out.
pub async fn add_history(operator: &Context) -> Result<()> {
    let admin = users::as_system(Reason::CommandLine, operator, "admin")
        .await?
        .ok_or_else(users::no_such_user)?;
    let admin =
        operator.standing_in_for(Reason::CommandLine, admin.id, ClientKind::Ordinary).await?;
    let gateway = crate::wiring::gateway();
    let run = async |document: &str, variables: Value| {
        let request = Request::new(document).variables(Variables::from_json(variables));
        match gateway
            .execute(admin.with_caller(admin.caller.clone()), request, Allowed::QueriesAndMutations)
            .await?
        {
            Outcome::Executed(answer, ..) if answer.errors().is_empty() => answer.data(),
            Outcome::Executed(answer, ..) => Err(Error::internal(json!(answer.errors()))),
            _ => Err(Error::internal("the demo's history is not valid")),
        }
    };
    let invited = run(r#"{ contact(key: "invited") { id } }"#, json!({})).await?;
    let history = r#"mutation($id: ID!) {
        createInvitation(input: {name: "Ines at Customer Y", kind: SINGLE, contactIds: [$id], roles: ["Authorized user"]}) { code }
        saveSiteVersion(note: "As the demo began") { number }
        updateRole(name: "Auditor", input: {description: "Reads every record, and changes none."}) { name }
        resendNotification(username: "sales1", notification: WELCOME)
        createTrialEnvironment(name: "sandbox") { name }
    }"#;
    run(history, invited["contact"].clone()).await?;

    // No mail fails on its way to a folder, so this one is marked as given up. Retrying delivers it.
    let transaction = operator.begin().await?;
    outbox_job::Entity::update_many()
        .set(outbox_job::ActiveModel {
            attempts: Set(1),
            due_at: Set(None),
            last_error: Set(Some("a sample failure, made by the demo".to_owned())),
            ..Default::default()
        })
        .filter(outbox_job::Column::EnvironmentId.eq(operator.environment.id))
        .exec(&transaction.db())
        .await?;
    transaction.commit().await?;

    let environment = operator.environment.clone();
    let guesser = Context::anonymous(operator.app.clone(), environment, Some(GUESSING_FROM.into()));
    for _ in 0..operator.settings().max_failures_per_user {
        // It is meant to fail.
        drop(local::sign_in(&guesser, "sales2", "a wrong guess").await);
    }
    Ok(())
}
