//! The logo, colours and languages of the hosted pages.

use askama::Template;
use varco_site::{document::Branding, urls};
use varco_web::pages;

use super::prelude::*;

const BRANDING: &str = "siteBranding { logo accentColor backgroundColor languages }";
pub const LANGUAGES: [(&str, &str); 3] = [("EN", "English"), ("IT", "Italian"), ("AR", "Arabic")];

#[derive(Template)]
#[template(path = "console/branding-preview.html")]
struct Preview<'a> {
    style: String,
    logo: Option<&'a str>,
    site_name: &'a str,
    problem: Option<&'static str>,
}

pub fn languages() -> Vec<(String, String)> {
    LANGUAGES.map(|(value, label)| (value.to_owned(), label.to_owned())).into()
}

pub async fn show(console: &Console) -> Result<Page> {
    let branding = console.ask(BRANDING, json!({})).await?;
    let preview = console.link("/branding/preview", &[]);
    let form = console
        .mutation("Save", "updateSiteBranding(input: SiteBrandingInput!) { __typename }", json!({}))
        .inputs(vec![
            Input::text("input.accentColor", "Colour of buttons and links").hint("Like #1f5f5b."),
            Input::text("input.backgroundColor", "Colour of the background").hint("Like #f5f4f0."),
            Input::new(Kind::Area, "input.logo", "Logo")
                .hint("An image that you choose, or its https: URL."),
            Input::new(Kind::Many, "input.languages", "Languages").options(languages()),
        ])
        .showing(&branding)
        .only_changes()
        .previewed_at(preview.clone());
    Ok(Page::new("Branding")
        .lead("How the pages for signing in and registering look.")
        .card(Card::half("Look").with(form.unless_locked(console.can(BRANDING_WRITE))))
        .card(Card::half("Preview").with(Block::Preview(preview))))
}

/// Of what is typed, or else of what is saved.
pub async fn preview(console: &Console) -> Result<Page> {
    let saved = console.ask(BRANDING, json!({})).await?;
    let value = |key: &str| {
        if console.is_post {
            console.posted.filled(&format!("input.{key}"))
        } else {
            saved[key].as_str()
        }
    };
    // They go into a style sheet as they are.
    let is_color = |text: &&str| {
        text.strip_prefix('#').is_some_and(|rest| rest.len() == 6 && hex::decode(rest).is_ok())
    };
    let typed = ["accentColor", "backgroundColor"].map(value);
    let [accent_color, background_color] =
        typed.map(|color| color.filter(is_color).map(str::to_owned));
    let logo = value("logo").filter(|logo| logo.starts_with("data:") && urls::image(logo).is_ok());
    let problem = if !typed.iter().flatten().all(is_color) {
        Some("A colour is # and six hexadecimal digits.")
    } else {
        (logo != value("logo")).then_some("Only a logo in a data: URL shows in this preview.")
    };
    let rules =
        pages::theme_rules(&Branding { accent_color, background_color, ..Branding::default() });
    let style = format!("{}{rules}", varco_web::assets::STYLE);
    let preview = Preview { style, logo, site_name: &console.settings().name, problem };
    preview.render().map(Page::document).map_err(Error::internal)
}
