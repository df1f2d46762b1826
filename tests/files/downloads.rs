//! Who gets a file, and in what form.

use super::{PNG, SITE, noise};
use crate::support::{Varco, edited};

#[tokio::test]
async fn a_download_needs_the_right_to_read_that_cell_at_each_request() {
    let varco = Varco::start(SITE).await;
    varco.apply_in(Some("other"), SITE, Default::default()).await.unwrap();
    let [admin, ann, gus] =
        [varco.user("admin").await, varco.user("ann").await, varco.user("gus").await];
    let answer = admin.attach("Comment/answer/attachment", "a", "answer").await;
    let aside = admin.attach("Comment/aside/attachment", "a", "aside").await;
    let scan = admin.attach("Ticket/printer/scan", "a", "scan").await;
    let waiting = format!("/files/{}", ann.upload("a", "waiting").await);
    assert_eq!(ann.get(&answer).await.body, "answer");
    assert_eq!(admin.get(&scan).await.body, "scan");

    let unknown = ann.get(&format!("/files/{}", uuid::Uuid::nil())).await;
    let of_other = varco.store.output(&["token", "admin", "--environment", "other"]);
    for (client, path) in [
        (&ann, aside.as_str()),
        (&ann, &scan),
        (&ann, &waiting),
        (&ann, "/files/..%2Fvarco.sqlite"),
        (&ann.header("range", "bytes=999-"), &scan),
        (&gus, &answer),
        (&varco.anonymous(), &answer),
        (&varco.bearer("unknown"), &answer),
        (&varco.bearer(&of_other).in_environment("other"), &answer),
    ] {
        let refused = client.get(path).await;
        assert_eq!((refused.status, &refused.body), (404, &unknown.body), "{path}");
    }

    let photo = ann.attach("Ticket/printer/photo", "a", PNG).await;
    admin.mutate(r#"unassignRole(username: "ann", role: "Customer") { id }"#).await.data();
    assert_eq!(ann.get(&answer).await.status, 404);
    admin.attach("Comment/answer/attachment", "a", "newer").await;
    assert_eq!(admin.get(&answer).await.status, 404);
    assert_eq!(admin.get(&photo).await.status, 200);
    varco.apply(&edited(SITE, "maxBytes: 1000", "visibility: nobody")).await.unwrap();
    assert_eq!(admin.get(&photo).await.status, 404);
}

#[tokio::test]
async fn the_cookie_serves_links_and_the_images_of_allowed_pages() {
    let varco = Varco::start(SITE).await;
    let photo = varco.user("ann").await.attach("Ticket/printer/photo", "a", PNG).await;
    let cookie = varco.cookie_of("ann").await.header("sec-fetch-site", "same-site");
    for (name, value, status) in [
        ("sec-fetch-site", "same-origin", 200),
        ("sec-fetch-dest", "document", 200),
        ("referer", "https://app.example/tickets", 200),
        ("origin", "https://app.example", 200),
        ("sec-fetch-dest", "image", 404),
        ("referer", "https://app.example.other.example/", 404),
        ("origin", "https://other.example", 404),
    ] {
        assert_eq!(cookie.header(name, value).get(&photo).await.status, status, "{name} {value}");
    }
    let fetched = cookie.header("origin", "https://app.example").get(&photo).await;
    assert!(fetched.header("access-control-expose-headers").contains("content-disposition"));
}

#[tokio::test]
async fn a_download_is_never_a_page() {
    let varco = Varco::start(SITE).await;
    let ann = varco.user("ann").await;
    for (content, sent_as) in [
        ("<!DOCTYPE html><p>Hello</p>", "application/octet-stream"),
        ("<?xml version=\"1.0\"?><svg/>", "application/octet-stream"),
        ("<svg/>", "text/plain"),
    ] {
        let path = ann.attach("Comment/answer/attachment", "é\"; x=1.html", content).await;
        let file = ann.get(&path).await;
        assert_eq!(file.header("content-type"), sent_as);
        assert_eq!(
            file.header("content-disposition"),
            "attachment; filename=\"___ x_1.html\"; filename*=UTF-8''%C3%A9%22%3B%20x%3D1.html"
        );
        assert!(file.header("content-security-policy").starts_with("sandbox;"));
        assert_eq!(file.header("x-content-type-options"), "nosniff");
        assert_eq!(file.header("cache-control"), "no-store");
    }
}

#[tokio::test]
async fn a_range_gets_those_bytes() {
    let varco = Varco::start(SITE).await;
    let ann = varco.user("ann").await;
    let content = noise(600_000);
    let path = ann.attach("Comment/answer/attachment", "a", content.clone()).await;
    for (range, status, wanted) in [
        ("bytes=0-0", 206, 0..1),
        ("bytes=100-524387", 206, 100..524_388),
        ("bytes=599990-", 206, 599_990..600_000),
        ("bytes=-7", 206, 599_993..600_000),
        ("bytes=5-99999999999999999999", 206, 5..600_000),
        ("bytes=-700000", 206, 0..600_000),
        ("bytes=0-1,5-6", 200, 0..600_000),
        ("lines=1-2", 200, 0..600_000),
        ("bytes=600000-", 416, 0..0),
    ] {
        let (parts, body) = ann.header("range", range).send_raw("GET", &path, None, "").await;
        assert_eq!(parts.status, status, "{range}");
        if status == 206 {
            let sent = format!("bytes {}-{}/600000", wanted.start, wanted.end - 1);
            assert_eq!(parts.headers["content-range"], sent);
        }
        assert!(body == content[wanted], "{range}");
    }
    let resuming = ann.header("range", "bytes=1-");
    let tag = ann.send("HEAD", &path, None, "").await.header("etag");
    assert_eq!(resuming.header("if-range", &tag).get(&path).await.status, 206);
    assert_eq!(resuming.header("if-range", "\"other\"").get(&path).await.status, 200);

    let empty = ann.attach("Comment/answer/attachment", "a", "").await;
    assert_eq!(ann.get(&empty).await.header("content-length"), "0");
}
