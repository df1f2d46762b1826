//! Every management field, as every built-in role.

use serde_json::json;

use super::site;
use crate::support::{Varco, calls, edited};

const READER: &str = "redirectUris.read providers.read activity.read branding.read profileSettings.read users.read \
    mailTemplates.read samlMetadata.read sender.read";
const WRITER: &str = "redirectUris.write providers.write branding.write profileSettings.write users.create users.update \
    users.delete mailTemplates.write mailTemplates.delete samlLogo.write mail.send sender.write tokens.revoke";
const MANAGER: &str =
    "invitations.read invitations.write roles.read settings.read settings.write audit.read";
const VIEWER: &str = "environments.read users.read providers.read";
const EDITOR: &str = "applications.bind";
// Not `environments.create`, which counts only from the platform.
const OPERATOR: &str = "environments.update environments.suspend environments.delete";
const ADMINISTRATOR: &str = "roles.write roles.assign model.write workflows.write workspaces.create workspaces.manage environments.createTrial";

/// The fields that each action opens. With none, they are for everyone, or act on the caller.
const FIELDS: &[(&str, &str)] = &[
    (
        "",
        "me can signIn signOut register signInOptions continueSignIn confirmEmail requestPasswordReset resetPassword",
    ),
    (
        "",
        "redeemInvitation unlinkIdentity changePassword changeEmail beginSecondFactor confirmSecondFactor renewRecoveryCodes",
    ),
    ("", "removeSecondFactor workspaces enterEnvironment"),
    ("", "readablePages createAccessKey regenerateAccessKey setAccessKeyValidity deleteAccessKey"),
    ("", "passkeys beginPasskey addPasskey removePasskey beginPasskeySignIn signInWithPasskey"),
    ("", "requestSignInCode signInWithCode"),
    ("applications.bind", "bindClientApplication unbindClientApplication rotateSigningKey"),
    ("redirectUris.read|applications.bind", "clientApplications"),
    ("activity.read", "userSessions signInFailures signInExemptions recentActivity"),
    ("audit.read", "auditEvents setUserTracked"),
    ("branding.read", "siteBranding"),
    ("branding.write", "updateSiteBranding"),
    ("environments.create", "createEnvironment"),
    ("environments.createTrial", "createTrialEnvironment"),
    ("environments.delete", "deleteEnvironment"),
    ("environments.read", "environments"),
    ("environments.suspend", "suspendEnvironment resumeEnvironment"),
    ("environments.update", "renameEnvironment"),
    ("invitations.read", "invitations invitation invitationRedemptions"),
    ("invitations.write", "createInvitation sendInvitations revokeInvitation inviteContacts"),
    ("mail.send", "sendMail resendNotification"),
    ("mail.send|applications.bind", "failedOutboxJobs retryOutboxJob"),
    ("mailTemplates.delete", "resetMailTemplate"),
    ("mailTemplates.read", "mailTemplates previewMail"),
    ("mailTemplates.write", "setMailTemplate"),
    (
        "model.write",
        "createRecordType updateRecordType deleteRecordType createRecordField updateRecordField deleteRecordField",
    ),
    ("model.write", "renameRecordType renameRecordField"),
    ("roles.write", "renameRole renameAccessProfile renameUserGroup"),
    ("providers.write", "renameProvider"),
    ("workspaces.manage", "renameWorkspace"),
    ("profileSettings.read", "storesProfiles"),
    ("profileSettings.write", "setStoresProfiles"),
    ("providers.read", "providers"),
    ("providers.write", "createProvider updateProvider deleteProvider testProvider"),
    ("redirectUris.read", "landingUrls"),
    ("redirectUris.write", "updateLandingUrls setRedirectUris"),
    (
        "roles.assign",
        "assignRole unassignRole setPosition addEnvironmentGuest removeEnvironmentGuest",
    ),
    (
        "roles.read",
        "roles role accessProfiles userGroups sharingRules recordTypes dataSources explain whoCan environmentGuests",
    ),
    ("roles.read", "siteFile siteVersions siteDifferences pageRules"),
    (
        "roles.write",
        "createRole updateRole deleteRole createAccessProfile updateAccessProfile deleteAccessProfile",
    ),
    (
        "roles.write",
        "createUserGroup updateUserGroup deleteUserGroup createSharingRule updateSharingRule deleteSharingRule",
    ),
    ("roles.write", "applySite saveSiteVersion restoreSiteVersion setPageRules"),
    ("roles.write", "graphqlServices setGraphqlService deleteGraphqlService"),
    ("samlLogo.write", "setSamlLogo"),
    ("samlMetadata.read", "samlMetadata"),
    ("sender.read", "mailSender"),
    ("sender.write", "updateMailSender"),
    ("settings.read", "siteSettings"),
    ("settings.write", "updateSiteSettings"),
    ("tokens.revoke", "endSession revokeSessions revokeRefreshTokens"),
    ("users.create", "createUser"),
    ("users.delete", "deleteUser"),
    ("users.read", "user users accessKeys"),
    (
        "users.update",
        "updateUser setUserActive setUserPassword resetSecondFactor unblockSignIn setSignInExemption",
    ),
    ("users.update", "updateUserProfile updateUserPreferences"),
    (
        "workflows.write",
        "invitationWorkflows setInvitationWorkflow deleteInvitationWorkflow webhookEndpoints setWebhookEndpoint deleteWebhookEndpoint",
    ),
    ("workspaces.create", "createWorkspace"),
    ("workspaces.manage", "updateWorkspace deleteWorkspace"),
];

#[tokio::test]
async fn each_role_opens_exactly_the_fields_of_its_actions() {
    let varco = Varco::start(&site()).await;
    let calls = calls::all(&varco, &varco.id("account", "x").await, "may").await;
    let everything = [READER, WRITER, MANAGER, VIEWER, EDITOR, OPERATOR, ADMINISTRATOR];
    for (user, actions) in [
        ("reader", &[READER][..]),
        ("writer", &[READER, WRITER]),
        ("manager", &[READER, WRITER, MANAGER]),
        ("viewer", &[VIEWER]),
        ("editor", &[VIEWER, EDITOR]),
        ("operator", &[VIEWER, EDITOR, OPERATOR]),
        ("admin", &everything),
        ("root", &[&everything.join(" "), "environments.create"]),
    ] {
        let client = varco.user(user).await;
        for call in calls.iter().filter(|call| !call.is_of_records) {
            let row = FIELDS
                .iter()
                .find(|(_, fields)| fields.split(' ').any(|field| field == call.field));
            let (action, _) = row.unwrap_or_else(|| panic!("the table lacks `{}`", call.field));
            if !action.is_empty() {
                let holds = actions
                    .join(" ")
                    .split(' ')
                    .any(|held| action.split('|').any(|wanted| wanted == held));
                let answer = client.ask(&call.query).await;
                assert_eq!(
                    answer.code() != "FORBIDDEN",
                    holds,
                    "{user}: {} {}",
                    call.query,
                    answer.body
                );
                assert!(
                    answer.status == 200 && answer.code() != "INTERNAL",
                    "{user}: {} {}",
                    call.query,
                    answer.body
                );
            }
        }
    }
}

pub const PROVIDERS: &str = "providers:
  one: {kind: oidc, issuer: 'https://one.example', clientId: varco, clientSecret: hush-hush}
  two: {kind: oidc, issuer: 'https://two.example', clientId: varco}
roles:\n";

#[tokio::test]
async fn a_role_at_one_provider_reaches_nothing_else() {
    let varco = Varco::start(&edited(&site(), "roles:\n", PROVIDERS)).await;
    let admin = varco.user("admin").await;
    let may = varco.user("may").await;
    admin
        .mutate(r#"assignRole(username: "may", role: "Writer", provider: "one") { id }"#)
        .await
        .data();
    assert_eq!(may.ask("{ providers { name } }").await.value(), json!([{"name": "one"}]));
    let relabel = async |name: &str| {
        may.mutate(&format!(r#"updateProvider(name: "{name}", input: {{label: "L"}}) {{ name }}"#))
            .await
            .code()
    };
    assert_eq!([relabel("one").await, relabel("two").await], ["OK", "FORBIDDEN"]);
    for query in [
        r#"mutation { testProvider(name: "none") { ok } }"#,
        r#"{ samlMetadata(provider: "two") }"#,
        "{ users { totalCount } }",
    ] {
        assert_eq!(may.ask(query).await.code(), "FORBIDDEN", "{query}");
    }
    admin.mutate(r#"deleteProvider(name: "one")"#).await.data();
    assert_eq!(may.ask("{ me { bindings { role } } }").await.value()["bindings"], json!([]));
}

#[tokio::test]
async fn an_administrator_of_the_home_environment_has_no_way_up_to_the_platform() {
    let varco = Varco::start(&site()).await;
    let admin = varco.user("admin").await;
    for mutation in [
        r#"assignRole(username: "admin", role: "Reader", platform: true) { id }"#,
        r#"unassignRole(username: "root", role: "Administrator", platform: true) { id }"#,
        r#"setUserPassword(username: "root", password: "seven herons at dusk") { id }"#,
        r#"createProvider(name: "staff", input: {kind: "ldap", url: "ldaps://ldap.example", baseDn: "dc=example"}) { name }"#,
    ] {
        let refused = admin.mutate(mutation).await;
        assert_eq!(refused.code(), "FORBIDDEN", "{mutation}: {}", refused.body);
    }
    let applying = "mutation($source: String!) { applySite(source: $source) { changes } }";
    let seeded = edited(&site(), "    root:", "    mole:");
    assert_eq!(admin.ask_with(applying, json!({"source": seeded})).await.code(), "FORBIDDEN");
    let by_group = edited(
        &site(),
        "roles:\n",
        "groups: {All: {holds: [{role: Administrator, platform: true}]}}\nroles:\n",
    );
    assert_eq!(admin.ask_with(applying, json!({"source": by_group})).await.code(), "INVALID_INPUT");
}
