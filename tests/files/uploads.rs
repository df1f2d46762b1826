//! Who may upload what, and whose an upload is.

use axum::body::Body;
use chrono::TimeDelta;
use futures_util::{
    StreamExt,
    future::{join_all, select_all},
    stream,
};
use serde_json::json;
use varco_core::limits::Limits;

use super::{PNG, SITE, in_pieces, noise};
use crate::support::{Varco, edited};

#[tokio::test]
async fn a_file_has_the_type_of_its_content_and_a_harmless_name() {
    let varco = Varco::start(SITE).await;
    let ann = varco.user("ann").await;
    let id = ann.upload("C:\\fakepath\\a (b, 1 bytes, c)\u{202e}\r\n.txt", PNG).await;
    let file = json!({
        "name": "a (b, 1 bytes, c).txt",
        "size": PNG.len(),
        "contentType": "image/png",
        "url": format!("http://varco.test/files/{id}"),
    });
    assert_eq!(ann.set_file("Ticket/printer/photo", id).await.value()["file"], file);

    for (content, content_type) in [
        (&b"%PDF-1.7\n"[..], "application/pdf"),
        (b"BMW,Munich\n", "text/plain"),
        (b"", "text/plain"),
        (b"\x01\x02\x03", "application/octet-stream"),
    ] {
        let id = ann.upload("photo.png", content).await;
        let attached = ann.set_file("Comment/answer/attachment", id).await;
        assert_eq!(attached.text("file/contentType"), content_type);
    }
    for name in ["", "..", "folder/", &"n".repeat(256)] {
        assert_eq!(ann.try_to_upload(name, "text").await.blame(), "INVALID_INPUT name");
    }
    let form = ann.send("POST", "/files?name=a", Some("multipart/form-data; boundary=x"), "--x");
    assert!(form.await.message().contains("not a form"));
}

#[tokio::test]
async fn only_a_caller_who_can_write_a_file_field_uploads_and_only_what_it_takes() {
    let varco = Varco::start(SITE).await;
    let ann = varco.user("ann").await;
    let key = ann.mutate(r#"createAccessKey(input: {name: "k", readOnly: true}) { token }"#).await;
    for (client, status) in [
        (varco.anonymous(), 401),
        (varco.bearer("unknown"), 401),
        (varco.user("watcher").await, 403),
        (varco.bearer(&key.text("token")), 403),
    ] {
        assert_eq!(client.try_to_upload("a", PNG).await.status, status);
    }

    let photographer = varco.user("photographer").await;
    assert!(photographer.try_to_upload("a.png", "text").await.message().contains("is text/plain"));
    let large = [PNG, &[0; 1000]].concat();
    for body in [large.clone().into(), in_pieces(vec![Ok(large.clone())])] {
        let refused = photographer.try_to_upload("a.png", body).await;
        assert_eq!(refused.status, 413);
        assert!(refused.message().contains("1000 bytes"));
    }
    assert_eq!((varco.stored("files").await, varco.store.files().len()), (0, 0));

    // Another field takes these, so it is the write that is refused, and the upload stays.
    for (content, rule) in [(large, "`maxBytes` is 1000"), (b"text".to_vec(), "takes image/*")] {
        let id = ann.upload("a.png", content).await;
        let refused = ann.set_file("Ticket/printer/photo", &*id).await;
        assert_eq!(refused.blame(), "INVALID_INPUT photo");
        assert!(refused.message().contains(rule), "{}", refused.body);
        assert_eq!(ann.set_file("Ticket/printer/scan", &*id).await.blame(), "FORBIDDEN scan");
        ann.set_file("Comment/answer/attachment", id).await.data();
    }
}

#[tokio::test]
async fn an_upload_is_attached_by_its_uploader_once_and_within_a_day() {
    let varco = Varco::start(SITE).await;
    let ann = varco.user("ann").await;
    let gus = varco.user("gus").await;
    let id = ann.upload("a.png", PNG).await;
    let unknown = gus.set_file("Ticket/cafe/photo", uuid::Uuid::nil().to_string()).await;
    assert_eq!(unknown.blame(), "NOT_FOUND photo");
    let cell = format!("a.png (image/png, 16 bytes, {id})");
    for given in [&id, &cell] {
        assert_eq!(gus.set_file("Ticket/cafe/photo", &**given).await.body, unknown.body);
    }

    let cells = ["Ticket/printer/photo", "Comment/answer/attachment"];
    let racing = join_all(cells.map(|cell| ann.set_file(cell, &*id))).await;
    let mut codes = Vec::from_iter(racing.iter().map(|answer| answer.code()));
    codes.sort();
    assert_eq!(codes, ["NOT_FOUND", "OK"]);

    let [early, late] = [ann.upload("b", PNG).await, ann.upload("c", PNG).await];
    varco.app.clock.advance(TimeDelta::hours(23));
    let ann = varco.user("ann").await;
    let ticket = varco.id("ticket", "printer").await;
    let create = |upload: &str, internal: bool| {
        let input = format!(r#"ticket: "{ticket}", attachment: "{upload}", internal: {internal}"#);
        format!("createComment(input: {{{input}}}) {{ attachment {{ name }} }}")
    };
    assert_eq!(ann.mutate(&create(&early, true)).await.code(), "FORBIDDEN");
    assert_eq!(ann.mutate(&create(&early, false)).await.text("attachment/name"), "b");
    varco.app.clock.advance(TimeDelta::hours(1));
    let ann = varco.user("ann").await;
    assert_eq!(ann.mutate(&create(&late, false)).await.blame(), "NOT_FOUND attachment");
}

#[tokio::test]
async fn the_quota_counts_what_is_not_attached_even_while_it_arrives() {
    let mut limits = Limits::default();
    limits.files.max_unattached_bytes = 3_000_000;
    limits.files.max_unattached_files = 3;
    let varco = Varco::with_limits(SITE, limits).await;
    let ann = varco.user("ann").await;
    let racing = join_all([(); 4].map(|()| ann.try_to_upload("a", noise(2_000_000)))).await;
    let (taken, refused): (Vec<_>, Vec<_>) = racing.iter().partition(|it| it.status == 200);
    assert_eq!(Vec::from_iter(refused.iter().map(|answer| answer.status)), [429; 3]);
    assert!(refused[0].message().contains("only 1000000 more bytes"));

    let pieces = || in_pieces(Vec::from_iter((0..25).map(|_| Ok(noise(100_000)))));
    assert_eq!(ann.try_to_upload("b", pieces()).await.status, 429);
    assert_eq!((varco.stored("files").await, varco.store.files().len()), (1, 1));
    varco.user("gus").await.upload("b", pieces()).await;
    ann.set_file("Comment/answer/attachment", taken[0].json()["id"].clone()).await.data();
    ann.upload("b", pieces()).await;

    ann.upload("c", "c").await;
    ann.upload("d", "d").await;
    assert!(ann.try_to_upload("e", "e").await.message().contains("at most 3 uploads"));
    varco.app.clock.advance(TimeDelta::hours(24));
    varco.user("ann").await.upload("e", "e").await;
}

#[tokio::test]
async fn a_broken_upload_leaves_nothing() {
    let varco = Varco::start(SITE).await;
    let pieces = vec![Ok(noise(1_200_000)), Err(std::io::ErrorKind::ConnectionReset.into())];
    let broken = varco.user("ann").await.try_to_upload("a", in_pieces(pieces)).await;
    assert!(broken.status == 400 && broken.message().contains("the upload is broken"));
    assert_eq!((varco.stored("files").await, varco.store.files().len()), (0, 0));
}

/// It never ends, and so leaves what a crash would.
fn stalling(start: Vec<u8>) -> Body {
    Body::from_stream(stream::iter([Ok::<_, std::io::Error>(start)]).chain(stream::pending()))
}

#[tokio::test]
async fn what_an_unfinished_upload_has_stored_is_removed_in_time() {
    let varco = Varco::start(SITE).await;
    let ann = varco.user("ann").await;
    tokio::spawn(async move { ann.try_to_upload("a", stalling(noise(1_200_000))).await });
    while varco.store.files().is_empty() {
        tokio::time::sleep(std::time::Duration::from_millis(10)).await;
    }
    varco.prune_after(1).await;
    assert!(varco.files_after_sweeps().await.is_empty());
}

#[tokio::test]
async fn one_caller_cannot_take_all_of_a_nodes_uploads() {
    let varco = Varco::start(SITE).await;
    let ann = varco.user("ann").await;
    let uploads = (0..17).map(|_| Box::pin(ann.try_to_upload("a", stalling(PNG.to_vec()))));
    assert!(select_all(uploads).await.0.message().contains("at most 16 uploads"));
    varco.user("gus").await.upload("a", PNG).await;
}

const PUBLIC: &str = "roles:
  Public:
    default: anonymous
    permissions: [{type: Ticket, scope: global, rights: [create], fields: [photo]}]";

#[tokio::test]
async fn one_visitor_cannot_take_the_uploads_of_the_others_nor_all_visitors_those_of_users() {
    let varco = Varco::start(&edited(SITE, "roles:", PUBLIC)).await;
    let visitor = |number: usize| varco.anonymous().at_address(&format!("192.0.2.{number}"));
    let stall = |number: usize| {
        let client = visitor(number);
        tokio::spawn(async move { client.try_to_upload("a", stalling(PNG.to_vec())).await })
    };
    for number in 0..8 {
        visitor(number).upload("a", PNG).await;
        let refusal = select_all((0..9).map(|_| stall(number))).await.0.unwrap();
        assert!(refusal.message().contains("at most 8 uploads"), "{}", refusal.body);
    }
    assert_eq!(visitor(8).try_to_upload("a", PNG).await.status, 503);
    varco.user("gus").await.upload("a", PNG).await;
}

#[tokio::test]
async fn a_public_form_takes_files_within_a_share_for_each_address() {
    let mut limits = Limits::default();
    limits.files.max_unattached_files = 2;
    let varco = Varco::with_limits(&edited(SITE, "roles:", PUBLIC), limits).await;
    let visitor = |address| varco.anonymous().at_address(address);
    let foreign = visitor("192.0.2.1").header("origin", "https://other.example");
    assert_eq!(foreign.try_to_upload("a", PNG).await.status, 403);

    let id = visitor("2001:db8::1").upload("a", PNG).await;
    assert_eq!(visitor("2001:db8::2").try_to_upload("a", PNG).await.status, 429);
    visitor("192.0.2.2").upload("a", PNG).await;
    assert_eq!(visitor("192.0.2.3").try_to_upload("a", PNG).await.status, 429);

    let ann = varco.user("ann").await;
    assert_eq!(ann.set_file("Ticket/printer/photo", &*id).await.code(), "NOT_FOUND");
    let create = |id| format!(r#"createTicket(input: {{photo: "{id}"}}) {{ id }}"#);
    let of_ann = ann.upload("a", PNG).await;
    assert_eq!(visitor("192.0.2.3").mutate(&create(&of_ann)).await.code(), "NOT_FOUND");
    visitor("192.0.2.3").mutate(&create(&id)).await.data();
    assert_eq!(visitor("192.0.2.3").get(&format!("/files/{id}")).await.status, 404);
}

#[tokio::test]
async fn the_cookie_uploads_only_from_an_allowed_origin() {
    let varco = Varco::start(SITE).await;
    let cookie = varco.cookie_of("ann").await;
    assert_eq!(cookie.try_to_upload("a", PNG).await.status, 403);
    let foreign = cookie.header("origin", "https://other.example").try_to_upload("a", PNG).await;
    assert_eq!(
        (foreign.status, foreign.header("access-control-allow-origin")),
        (403, String::new())
    );

    let allowed = cookie.header("origin", "https://app.example");
    for answer in
        [allowed.send("OPTIONS", "/files", None, "").await, allowed.try_to_upload("a", PNG).await]
    {
        assert!(answer.status < 300, "{answer:?}");
        assert_eq!(answer.header("access-control-allow-origin"), "https://app.example");
    }
}

#[tokio::test]
async fn a_name_is_stored_as_it_would_be_typed_and_never_garbled() {
    let varco = Varco::start(SITE).await;
    let ann = varco.user("ann").await;
    for given in ["Cafe\u{301}.png", "\u{feff}Café\u{200b}.png"] {
        let answer = ann.set_file("Ticket/printer/photo", ann.upload(given, PNG).await).await;
        assert_eq!(answer.text("file/name"), "Caf\u{e9}.png");
    }
    assert_eq!(ann.try_to_upload("\u{200b}", PNG).await.blame(), "INVALID_INPUT name");
    let latin_1 = ann.send("POST", "/files?name=Caf%E9.png", None, PNG).await;
    assert_eq!(latin_1.blame(), "INVALID_INPUT name");
}
