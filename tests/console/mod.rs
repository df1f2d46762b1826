//! The admin console, through the real router. The browser test drives it as a person does.

mod access;
mod buttons;
mod changes;
mod deliveries;
mod documents;
mod forms;
mod gifts;
mod guards;
mod hints;
mod lists;
mod places;
mod secrets;
mod site;
mod staff;
mod tables;

use std::collections::BTreeSet;

use crate::support::{Answer, Client, Varco};

const DESK: &str = include_str!("desk.yaml");

/// The path of a record's page.
async fn record(varco: &Varco, type_name: &str, key: &str) -> String {
    format!("/admin/record?type={type_name}&id={}", varco.id(&type_name.to_lowercase(), key).await)
}

/// A browser in which `username` is signed in.
async fn signed_in(varco: &Varco, username: &str) -> Client {
    let cookie = format!("varco_session={}", varco.user(username).await.token());
    varco.anonymous().browser().header("cookie", &cookie)
}

fn unescaped(html: &str) -> String {
    let entities =
        [("&#60;", "<"), ("&#62;", ">"), ("&#34;", "\""), ("&#39;", "'"), ("&#38;", "&")];
    entities.iter().fold(html.to_owned(), |text, (entity, letter)| text.replace(entity, letter))
}

fn attribute(tag: &str, name: &str) -> Option<String> {
    Some(unescaped(tag.split_once(&format!(" {name}=\""))?.1.split('"').next()?))
}

/// What a reader sees of the page's content.
fn words(page: &Answer) -> String {
    let main = page.body.split_once("<main").map_or("", |(_, main)| main);
    let pieces = main.split('<').filter_map(|piece| piece.split_once('>'));
    let pieces = pieces.flat_map(|(_, text)| text.split_whitespace());
    unescaped(&Vec::from_iter(pieces).join(" "))
}

/// The first form with this button: its action, and what a browser would send of it untouched.
fn form(page: &Answer, button: &str) -> (String, Vec<(String, String)>) {
    let mut forms = page.body.split("<form").skip(1).map(|it| it.split("</form>").next().unwrap());
    let form = forms.find(|form| form.contains(&format!(">{button}</button>")));
    let form = form.unwrap_or_else(|| panic!("no `{button}` in: {}", words(page)));
    let own = format!(" form=\"{}\"", attribute(form, "id").unwrap());
    let tags = form.split('<').chain(page.body.split('<').filter(|tag| tag.contains(&own)));
    let mut fields = Vec::new();
    let mut select = String::new();
    for (tag, text) in tags.filter_map(|piece| piece.split_once('>')) {
        let [name, value] = ["name", "value"].map(|it| attribute(tag, it).unwrap_or_default());
        match tag.split(' ').next().unwrap() {
            "input" if tag.contains("checkbox") && !tag.contains(" checked") => {}
            "input" => fields.push((name, value)),
            "textarea" => fields.push((name, unescaped(&text[1..]).replace('\n', "\r\n"))),
            "select" => select = name,
            "option" if tag.contains(" selected") => fields.push((select.clone(), value)),
            _ => {}
        }
    }
    (attribute(form, "action").unwrap(), fields)
}

async fn post(client: &Client, action: &str, fields: &[(String, String)]) -> Answer {
    let body = url::form_urlencoded::Serializer::new(String::new()).extend_pairs(fields).finish();
    client.send("POST", action, Some("application/x-www-form-urlencoded"), body).await
}

/// Presses a button of `page`, with these fields changed.
async fn press(client: &Client, page: &Answer, button: &str, typed: &[(&str, &str)]) -> Answer {
    let (action, mut fields) = form(page, button);
    fields.retain(|(name, _)| typed.iter().all(|(changed, _)| changed != name));
    fields.extend(typed.iter().map(|(name, value)| (name.to_string(), value.to_string())));
    post(client, &action, &fields).await
}

/// Presses a button of the page at `path`, confirms if asked, and returns the page that it leads to.
async fn save(client: &Client, path: &str, button: &str, typed: &[(&str, &str)]) -> Answer {
    let mut answer = press(client, &client.get(path).await, button, typed).await;
    if answer.body.contains(">Confirm</button>") {
        answer = press(client, &answer, "Confirm", &[]).await;
    }
    assert_eq!(answer.status, 303, "{button}: {}", words(&answer));
    client.get(&answer.header("location")).await
}

/// Every page of the console that links lead to from `starts`, a few of each screen.
async fn crawl(client: &Client, starts: &[&str]) -> Vec<(String, Answer)> {
    const OF_EACH_SCREEN: usize = 4;
    let mut waiting = Vec::from_iter(starts.iter().map(ToString::to_string));
    let mut seen = BTreeSet::from_iter(waiting.clone());
    let mut pages = Vec::new();
    let screen = |url: &str| url.split('?').next().unwrap().to_owned();
    while let Some(url) = waiting.pop() {
        let page = client.get(&url).await;
        for tag in page.body.split('<') {
            let link = attribute(tag, "href").or_else(|| attribute(tag, "src"));
            let Some(link) = link.filter(|link| link.starts_with("/admin")) else { continue };
            let alike = seen.iter().filter(|known| screen(known) == screen(&link)).count();
            if alike < OF_EACH_SCREEN && seen.insert(link.clone()) {
                waiting.push(link);
            }
        }
        pages.push((url, page));
    }
    pages
}
