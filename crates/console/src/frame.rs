//! Draws a page beside the navigation, under a policy that loads nothing from another host.

use askama::Template;
use axum::{
    Json,
    http::{StatusCode, header},
    response::{Html, IntoResponse, Response},
};
use indexmap::IndexMap;
use varco_handle::error::{Code, Error};
use varco_web::{pages, status};

use crate::{
    Console, picking,
    request::SAVED,
    screens::{self, records},
    undoing,
    view::{Page, Part, prose, sentence},
};

const POLICY: &str = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self' data:; \
    connect-src 'self'; frame-src 'self'; base-uri 'none'; frame-ancestors 'none'";

/// An admin writes the HTML of a mail, so its preview runs nothing and has no origin.
const PREVIEW_POLICY: &str = "sandbox; default-src 'none'; style-src 'unsafe-inline'; img-src data:; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'self'";

struct Entry {
    label: String,
    url: String,
    is_current: bool,
}

#[derive(Template)]
#[template(path = "console/page.html")]
struct Frame<'a> {
    page: &'a Page,
    site_name: &'a str,
    environment: Option<&'a str>,
    prefix: String,
    username: String,
    is_guest: bool,
    csrf: String,
    zone: &'static str,
    is_post: bool,
    menu: IndexMap<&'static str, Vec<Entry>>,
    is_saved: bool,
}

impl Console {
    /// `error` is what the page complains of, if anything.
    pub async fn show(&self, mut page: Page, error: Option<&Error>) -> Response {
        if let Some(card) = undoing::card(self).await {
            page.cards.insert(0, card);
        }
        for part in page.parts_mut() {
            match part {
                Part::Form(form) => picking::name_chosen(self, form).await,
                Part::Cell(cell) => cell.move_to(self.zone),
            }
        }
        self.send(&page, error)
    }

    fn send(&self, page: &Page, error: Option<&Error>) -> Response {
        if let Some(data) = &page.data {
            return Json(data).into_response();
        }
        if let Some(document) = &page.document {
            let policy = [(header::CONTENT_SECURITY_POLICY, PREVIEW_POLICY)];
            return (policy, Html(document.clone())).into_response();
        }
        error.inspect(|error| error.log());
        let frame = Frame {
            page,
            site_name: &self.settings().name,
            environment: (!self.environment.home).then_some(self.environment.name.as_str()),
            prefix: self.environment.prefix().to_string(),
            username: self.caller.name().unwrap_or_default(),
            is_guest: self.caller.member.is_none(),
            csrf: self.visitor.csrf(),
            zone: self.zone.name(),
            is_post: self.is_post,
            menu: self.menu(),
            is_saved: !self.is_post && error.is_none() && self.query.filled(SAVED).is_some(),
        };
        let signs_out_elsewhere = self.settings().landing.sign_out.is_some();
        let policy = format!("{POLICY}{}", pages::form_policy(signs_out_elsewhere));
        (
            error.map_or(StatusCode::OK, |error| status(error.code)),
            [(header::CONTENT_SECURITY_POLICY, policy)],
            self.visitor.jar(),
            pages::html(&frame),
        )
            .into_response()
    }

    pub fn failure(&self, error: &Error) -> Response {
        let mut page = Page::new(match error.code {
            Code::Forbidden => "Not allowed",
            Code::NotFound => "Not found",
            _ => "That did not work",
        });
        page.alert = Some(sentence(&error.message));
        self.send(&page, Some(error))
    }

    fn menu(&self) -> IndexMap<&'static str, Vec<Entry>> {
        let mut menu = IndexMap::<_, Vec<_>>::new();
        for screen in screens::ALL.iter().filter(|screen| screen.is_offered_to(self)) {
            if let Some((group, label)) = screen.listed {
                let is_current = screen.path == self.screen.parent;
                let label = label.to_owned();
                let entry = Entry { label, url: self.link(screen.path, &[]), is_current };
                menu.entry(group).or_default().push(entry);
            }
        }
        if !self.policy().manages_anything() && self.policy().opens_console() {
            menu.shift_remove("People");
            menu.insert("Records", self.record_types());
        }
        menu
    }

    /// The menu of staff, who have no other screens.
    fn record_types(&self) -> Vec<Entry> {
        let types = self.site().model.enabled().filter(|of| records::reaches(self, of));
        let mut entries = Vec::from_iter(types.map(|of| Entry {
            label: records::heading(of),
            url: records::list_url(self, of),
            is_current: self.query.get("type") == of.name,
        }));
        entries.sort_by(|one, other| one.label.cmp(&other.label));
        entries
    }
}
