//! Making, sending and redeeming invitations.

use chrono::TimeDelta;
use serde_json::json;

use super::start;
use crate::support::Varco;

#[tokio::test]
async fn an_invitee_has_the_contact_account_and_roles_at_once() {
    let varco = start(&[]).await;
    let admin = varco.user("admin").await;
    let mut input = varco.single_for_newcomer().await;
    input["invitingContactId"] = varco.id("contact", "sam").await.into();
    let (id, code) = admin.invite(input).await;
    assert!(varco.mail().await.is_empty());

    assert_eq!(admin.send_invitation(&id).await.value(), 1);
    let mail = varco.only_mail().await;
    assert_eq!((mail.to.as_str(), mail.code()), ("new@x.example", code.as_str()));
    assert!(
        mail.text.contains("comes from Sam.") && !mail.raw.contains("other@x.example"),
        "{}",
        mail.text
    );

    let joined = varco.anonymous().join(" NEW@x.example ", Some(&code)).await;
    assert_eq!(
        joined.value()["user"],
        json!({"username": "new", "email": "new@x.example", "emailConfirmed": true, "contact": {"key": "newcomer"}, "roles": [{"name": "Customer representative"}]})
    );
    assert_eq!(
        varco.bearer(&joined.text("token")).keys("salesOrders").await,
        ["so-jane", "so-sam"]
    );
    assert_eq!(varco.only_mail().await.subject, "Welcome to Acme");
    assert_eq!(
        varco.anonymous().join("second@x.example", Some(&code)).await.message(),
        "this invitation has already been used"
    );

    let contact = varco.id("contact", "newcomer").await;
    let query = format!(
        r#"{{ invitation(id: "{id}") {{ status sender redemptions {{ username }} }} invitationRedemptions(contactId: "{contact}") {{ invitationId }} }}"#
    );
    assert_eq!(
        admin.ask(&query).await.data(),
        json!({"invitation": {"status": "REDEEMED", "sender": "admin", "redemptions": [{"username": "new"}]}, "invitationRedemptions": [{"invitationId": id}]})
    );
    let of_contact =
        format!(r#"{{ invitationRedemptions(contactId: "{contact}") {{ username }} }}"#);
    assert_eq!(varco.user("rep").await.ask(&of_contact).await.value(), json!([]));
}

#[tokio::test]
async fn a_failed_attempt_spends_nothing() {
    let varco = start(&[]).await;
    let (_, code) = varco.user("admin").await.invite(varco.single_for_newcomer().await).await;
    let stranger = varco.anonymous();
    assert_eq!(stranger.join("jane@x.example", Some(&code)).await.blame(), "CONFLICT email");
    assert_eq!(stranger.join("no address", Some(&code)).await.blame(), "INVALID_INPUT email");
    assert_eq!(
        stranger.join("new@x.example", Some("wrong")).await.blame(),
        "INVALID_INPUT invitationCode"
    );
    assert_eq!(
        varco
            .user("may")
            .await
            .mutate(&format!(r#"redeemInvitation(code: "{code}") {{ id }}"#))
            .await
            .code(),
        "INVALID_INPUT"
    );
    // The code was never mailed, so it vouches for no address.
    assert_eq!(
        stranger.join("new@x.example", Some(&code)).await.value()["user"]["emailConfirmed"],
        false
    );
}

#[tokio::test(flavor = "multi_thread")]
async fn racing_redeemers_never_pass_the_maximum_and_a_deletion_frees_no_place() {
    let varco = start(&[]).await;
    let admin = varco.user("admin").await;
    let other_node = varco.second_node().await;
    let (_, code) = admin
        .invite(json!({"kind": "GROUP", "maxRedemptions": 3, "roles": ["Authorized user"]}))
        .await;
    let racers = (0..8).map(|number| {
        let client = [&varco, &other_node][number % 2].anonymous();
        let code = code.clone();
        async move { client.join(&format!("racer{number}@x.example"), Some(&code)).await }
    });
    let answers = tokio::task::JoinSet::from_iter(racers).join_all().await;
    let winners: Vec<_> = answers
        .iter()
        .filter(|answer| answer.code() == "OK")
        .map(|answer| answer.text("user/username"))
        .collect();
    assert_eq!(winners.len(), 3);
    assert_eq!(
        admin.ask(r#"{ users(search: "racer") { totalCount } }"#).await.value()["totalCount"],
        3
    );

    admin
        .mutate(&format!(r#"deleteUser(username: "{}", successor: "admin")"#, winners[0]))
        .await
        .data();
    assert_eq!(varco.anonymous().join("late@x.example", Some(&code)).await.code(), "INVALID_INPUT");
}

#[tokio::test]
async fn each_contact_of_a_group_gets_a_code_of_their_own() {
    let varco = start(&[]).await;
    let admin = varco.user("admin").await;
    let contacts = [varco.id("contact", "newcomer").await, varco.id("contact", "may").await];
    let (id, shared) = admin.invite(json!({"kind": "GROUP", "contactIds": contacts, "roles": ["Authorized user"], "language": "IT"})).await;
    assert_eq!(admin.send_invitation(&id).await.value(), 2);
    let mails = varco.mail().await;
    let code_of = |address: &str| mails.iter().find(|mail| mail.to == address).unwrap().code();
    assert_eq!(mails[0].subject, "Il tuo invito a Acme");

    let may = varco.user("may").await;
    let redeem = |code: &str| format!(r#"redeemInvitation(code: "{code}") {{ id }}"#);
    assert_eq!(
        may.mutate(&redeem(code_of("new@x.example"))).await.message(),
        "this invitation is for someone else"
    );
    assert_eq!(
        varco.anonymous().join("thief@x.example", Some(code_of("may@y.example"))).await.code(),
        "CONFLICT"
    );
    may.mutate(&redeem(code_of("may@y.example"))).await.data();
    assert_eq!(may.keys("salesOrders").await, ["so-may"]);
    assert_eq!(
        may.mutate(&redeem(&shared)).await.message(),
        "you have already accepted this invitation"
    );

    assert_eq!(admin.send_invitation(&id).await.value(), 1);
    assert_eq!(varco.only_mail().await.code(), code_of("new@x.example"));
    assert_eq!(
        varco.anonymous().join("new@x.example", Some(&shared)).await.value()["user"]["contact"],
        json!({"key": null})
    );
}

#[tokio::test]
async fn invitations_are_listed_by_status_and_stop_working() {
    let varco = start(&[]).await;
    let admin = varco.user("admin").await;
    let group = json!({"kind": "GROUP"});
    let in_an_hour = varco.app.clock.now() + TimeDelta::hours(1);
    let new = admin.invite(group.clone()).await;
    let sent = admin.invite(varco.single_for_newcomer().await).await;
    let redeemed = admin.invite(json!({"kind": "GROUP", "maxRedemptions": 1})).await;
    let expired =
        admin.invite(json!({"kind": "GROUP", "expiresAt": in_an_hour.to_rfc3339()})).await;
    let revoked = admin.invite(group).await;
    admin.send_invitation(&sent.0).await.data();
    varco.anonymous().join("one@x.example", Some(&redeemed.1)).await.data();
    admin.mutate(&format!(r#"revokeInvitation(id: "{}") {{ id }}"#, revoked.0)).await.data();
    varco.app.clock.advance(TimeDelta::hours(1));

    for (status, (id, _)) in [
        ("NEW", &new),
        ("SENT", &sent),
        ("REDEEMED", &redeemed),
        ("EXPIRED", &expired),
        ("REVOKED", &revoked),
    ] {
        let listed = admin
            .ask(&format!("{{ invitations(status: {status}) {{ nodes {{ id status }} }} }}"))
            .await;
        assert_eq!(listed.value()["nodes"], json!([{"id": id, "status": status}]));
    }
    assert_eq!(
        varco.anonymous().join("two@x.example", Some(&expired.1)).await.message(),
        "this invitation has expired"
    );
    assert_eq!(
        varco.anonymous().join("two@x.example", Some(&revoked.1)).await.message(),
        "this invitation has been withdrawn"
    );
    varco.mail().await;
    assert_eq!(
        admin
            .mutate(&format!(r#"sendInvitations(ids: ["{}", "{}"])"#, sent.0, revoked.0))
            .await
            .code(),
        "CONFLICT"
    );
    assert!(varco.mail().await.is_empty());
}

async fn colleague(varco: &Varco, fields: &str) -> String {
    let account = varco.id("account", "x").await;
    let creating = format!(
        r#"createContact(input: {{email: "colleague@x.example", account: "{account}", {fields}}}) {{ id }}"#
    );
    varco.user("admin").await.mutate(&creating).await.text("id")
}

#[tokio::test]
async fn a_representative_invites_colleagues_and_nobody_else() {
    let varco = start(&[]).await;
    let rep = varco.user("rep").await;
    let ours = colleague(&varco, "").await;
    let single = |contact: &str, role: &str| json!({"kind": "SINGLE", "contactIds": [contact], "roles": [role]});
    let with = |key: &str, value: &str| {
        let mut input = single(&ours, "Authorized user");
        input[key] = value.into();
        input
    };
    for (input, refusal) in [
        (single(&varco.id("contact", "may").await, "Authorized user"), "FORBIDDEN contactIds"),
        (single(&ours, "Customer representative"), "FORBIDDEN roles"),
        (single(&ours, "Administrator"), "FORBIDDEN roles"),
        (with("accountId", &varco.id("account", "y").await), "FORBIDDEN accountId"),
        (
            with("invitingContactId", &varco.id("contact", "may").await),
            "FORBIDDEN invitingContactId",
        ),
        (with("sender", "admin"), "FORBIDDEN sender"),
        (with("workflow", "any"), "FORBIDDEN workflow"),
    ] {
        assert_eq!(rep.try_to_invite(input).await.blame(), refusal);
    }
    let (of_admin, _) = varco.user("admin").await.invite(varco.single_for_newcomer().await).await;
    assert_eq!(rep.send_invitation(&of_admin).await.code(), "NOT_FOUND");

    let (id, code) = rep.invite(single(&ours, "Authorized user")).await;
    assert_eq!(rep.ask("{ invitations { nodes { id } } }").await.each("id"), [id.as_str()]);
    assert_eq!(rep.send_invitation(&id).await.value(), 1);
    // The representative has seen the code too, so it confirms nothing.
    assert_eq!(
        varco.anonymous().join("colleague@x.example", Some(&code)).await.value()["user"]["emailConfirmed"],
        false
    );
}

#[tokio::test]
async fn giving_a_role_by_invitation_needs_the_right_to_give_it() {
    let varco = start(&[]).await;
    let manager = varco.user("manager").await;
    assert_eq!(
        manager.try_to_invite(json!({"kind": "GROUP", "roles": ["Reader"]})).await.blame(),
        "FORBIDDEN roles"
    );
    assert_eq!(manager.try_to_invite(json!({"kind": "GROUP"})).await.code(), "OK");
    assert_eq!(
        varco.user("writer").await.try_to_invite(json!({"kind": "GROUP"})).await.code(),
        "FORBIDDEN"
    );

    // The manager may not read contacts, so the mail names none for them.
    let mut input =
        json!({"kind": "SINGLE", "contactIds": [varco.id("contact", "newcomer").await]});
    input["invitingContactId"] = varco.id("contact", "sam").await.into();
    manager.send_invitation(&manager.invite(input).await.0).await.data();
    assert!(!varco.only_mail().await.text.contains("comes from"));
}

#[tokio::test]
async fn a_site_can_invite_only_contacts_with_an_account_and_a_legal_entity() {
    let varco = start(&["inviteesNeedAccount: true"]).await;
    let admin = varco.user("admin").await;
    for input in [
        varco.single_for_newcomer().await,
        json!({"kind": "GROUP"}),
        json!({"kind": "SINGLE", "contactIds": [colleague(&varco, "").await]}),
    ] {
        assert_eq!(admin.try_to_invite(input).await.blame(), "INVALID_INPUT contactIds");
    }
    let (id, shared) = admin.invite(json!({"kind": "GROUP", "contactIds": [colleague(&varco, r#"legalEntity: "EU""#).await]})).await;
    assert_eq!(
        varco.anonymous().join("other@x.example", Some(&shared)).await.blame(),
        "INVALID_INPUT invitationCode"
    );
    admin.send_invitation(&id).await.data();
    assert_eq!(
        varco
            .anonymous()
            .join("colleague@x.example", Some(varco.only_mail().await.code()))
            .await
            .code(),
        "OK"
    );
}

#[tokio::test]
async fn an_invitation_does_not_outlast_its_authors_rights() {
    let varco = start(&[]).await;
    let admin = varco.user("admin").await;
    let rep = varco.user("rep").await;
    let (id, code) = rep.invite(json!({"kind": "GROUP", "roles": ["Authorized user"]})).await;
    let role = r#"(username: "rep", role: "Customer representative") { id }"#;
    admin.mutate(&format!("unassignRole{role}")).await.data();
    assert_eq!(
        varco.anonymous().join("back@x.example", Some(&code)).await.message(),
        "this invitation has been withdrawn"
    );
    admin.mutate(&format!("assignRole{role}")).await.data();
    varco.anonymous().join("colleague@x.example", Some(&code)).await.data();

    admin.mutate(r#"setUserActive(username: "rep", active: false) { id }"#).await.data();
    assert_eq!(
        admin.ask("{ invitations(status: REVOKED) { nodes { id } } }").await.each("id"),
        [id]
    );
}

#[tokio::test]
async fn a_code_is_good_for_one_address_and_one_redemption() {
    let varco = start(&[]).await;
    let admin = varco.user("admin").await;
    let contact = varco.id("contact", "newcomer").await;
    let (ordinary, _) = admin
        .invite(json!({"kind": "GROUP", "contactIds": [contact], "roles": ["Authorized user"]}))
        .await;
    let (powerful, _) = admin
        .invite(json!({"kind": "SINGLE", "contactIds": [contact], "roles": ["Administrator"]}))
        .await;
    admin.send_invitation(&ordinary).await.data();
    let misdirected = varco.only_mail().await;

    admin
        .mutate(&format!(
            r#"updateContact(id: "{contact}", input: {{email: "right@x.example"}}) {{ id }}"#
        ))
        .await
        .data();
    assert!(admin.send_invitation(&powerful).await.message().contains("has changed"));
    admin.send_invitation(&ordinary).await.data();
    let mail = varco.only_mail().await;
    assert_eq!(
        varco.anonymous().join("right@x.example", Some(misdirected.code())).await.code(),
        "INVALID_INPUT"
    );
    varco.anonymous().join("right@x.example", Some(mail.code())).await.data();

    admin.mutate(r#"deleteUser(username: "right", successor: "admin")"#).await.data();
    assert_eq!(
        varco.anonymous().join("right@x.example", Some(mail.code())).await.message(),
        "this invitation has already been used"
    );
    assert_eq!(admin.send_invitation(&ordinary).await.value(), 0);
}

#[tokio::test]
async fn contacts_and_redemptions_are_counted_without_being_listed() {
    let varco = start(&[]).await;
    let admin = varco.user("admin").await;
    admin.invite(varco.single_for_newcomer().await).await;
    let (_, code) = admin.invite(json!({"kind": "GROUP"})).await;
    for address in ["one@x.example", "two@x.example", "three@x.example"] {
        varco.anonymous().join(address, Some(&code)).await.data();
    }
    let query = "{ invitations { nodes { contactCount onlyContact { key } redemptionCount
        redemptions(last: 2) { username } } } }";
    let latest = json!([{"username": "two"}, {"username": "three"}]);
    assert_eq!(
        admin.ask(query).await.value()["nodes"],
        json!([
            {"contactCount": 0, "onlyContact": null, "redemptionCount": 3, "redemptions": latest},
            {"contactCount": 1, "onlyContact": {"key": "newcomer"}, "redemptionCount": 0, "redemptions": []},
        ])
    );
}
