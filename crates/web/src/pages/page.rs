//! What a page is made of. One template draws them all, so each is labelled and protected alike.

use serde::Deserialize;
use varco_handle::context::Context;
use varco_identity::auth::passkeys::{Ceremony, Response};

use super::words::Phrase;

pub struct HostedPage {
    pub is_wide: bool,
    /// The heading of the first is the page's title.
    pub sections: Vec<Section>,
}

pub struct Section {
    pub heading: Phrase,
    pub items: Vec<Item>,
}

pub enum Item {
    Text(Phrase),
    Hint(Phrase),
    Form(Form),
    Link(Phrase, String),
    /// A link that looks like a button, perhaps with a logo.
    Button(Phrase, String, Option<String>),
    Facts(Vec<(Phrase, Phrase)>),
    Table {
        columns: Vec<Phrase>,
        rows: Vec<Vec<Item>>,
    },
    Image {
        source: String,
        description: Phrase,
        class: &'static str,
    },
    /// To copy down.
    Codes(Vec<String>),
    Entries(Vec<Entry>),
}

/// One of a list. Unlike a table's row, it fits a phone.
pub struct Entry {
    pub title: Phrase,
    pub url: Option<String>,
    pub notes: Vec<Phrase>,
    pub forms: Vec<Form>,
}

impl HostedPage {
    pub fn new(title: impl Into<Phrase>) -> Self {
        Self { is_wide: false, sections: Vec::new() }.section(title)
    }

    pub fn wide(self) -> Self {
        Self { is_wide: true, ..self }
    }

    pub fn section(mut self, heading: impl Into<Phrase>) -> Self {
        self.sections.push(Section { heading: heading.into(), items: Vec::new() });
        self
    }

    pub fn items(mut self, items: impl IntoIterator<Item = Item>) -> Self {
        if let Some(section) = self.sections.last_mut() {
            section.items.extend(items);
        }
        self
    }

    pub fn text(self, text: impl Into<Phrase>) -> Self {
        self.items([Item::Text(text.into())])
    }

    /// Takes an `Option` too.
    pub fn form(self, form: impl Into<Option<Form>>) -> Self {
        self.items(form.into().map(Item::Form))
    }

    pub fn link(self, label: &'static str, url: String) -> Self {
        self.items([Item::Link(label.into(), url)])
    }

    /// Lets the browser offer passkeys in the login field.
    pub fn with_passkey_autofill(mut self) -> Self {
        for item in self.sections.iter_mut().flat_map(|section| &mut section.items) {
            let Item::Form(form) = item else { continue };
            for input in form.inputs.iter_mut().filter(|input| input.autocomplete == "username") {
                input.autocomplete = "username webauthn";
            }
        }
        self
    }

    pub fn has_script(&self) -> bool {
        let mut items = self.sections.iter().flat_map(|section| &section.items);
        items.any(
            |item| matches!(item, Item::Form(form) if form.is_handover || form.passkey.is_some()),
        )
    }
}

#[derive(Default)]
pub struct Form {
    pub action: String,
    pub hidden: Vec<(&'static str, String)>,
    pub inputs: Vec<Input>,
    pub ticks: Option<Ticks>,
    pub buttons: Vec<Button>,
    pub is_plain: bool,
    /// It changes nothing, and puts its fields into the address.
    pub is_search: bool,
    /// It goes to another site by itself, with its hidden fields and nothing of Varco's own.
    pub is_handover: bool,
    /// It stays hidden unless the browser can answer this.
    pub passkey: Option<PasskeyRequest>,
}

/// Checkboxes that share a name.
pub struct Ticks {
    pub name: &'static str,
    pub legend: Phrase,
    pub boxes: Vec<Tick>,
}

pub struct Tick {
    /// Also its label.
    pub value: String,
    pub is_ticked: bool,
}

pub struct PasskeyRequest {
    /// The method of `navigator.credentials`.
    pub method: &'static str,
    pub options: String,
    /// Shown if the browser gives no answer.
    pub complaint: Phrase,
}

pub enum PasskeyUse {
    Create,
    Get,
}

pub struct Button {
    pub label: Phrase,
    /// Sent as `do`.
    pub deed: &'static str,
}

impl Form {
    pub fn to(action: String) -> Self {
        Self { action, ..Self::default() }
    }

    pub fn hidden(mut self, name: &'static str, value: impl ToString) -> Self {
        self.hidden.push((name, value.to_string()));
        self
    }

    /// Takes an `Option` too.
    pub fn input(mut self, input: impl Into<Option<Input>>) -> Self {
        self.inputs.extend(input.into());
        self
    }

    pub fn button(mut self, label: impl Into<Phrase>, deed: &'static str) -> Self {
        self.buttons.push(Button { label: label.into(), deed });
        self
    }

    pub fn passkey(self, usage: PasskeyUse, Ceremony { token, options }: Ceremony) -> Self {
        let (method, complaint) = match usage {
            PasskeyUse::Create => {
                ("create", "No passkey was made. This device may have one already.")
            }
            PasskeyUse::Get => ("get", "No passkey was used. Try again."),
        };
        let request =
            PasskeyRequest { method, options: options.to_string(), complaint: complaint.into() };
        Self { passkey: Some(request), ..self }.hidden("ceremony", token).hidden("credential", "")
    }

    /// Not the main thing to do on its page.
    pub fn plain(self) -> Self {
        Self { is_plain: true, ..self }
    }

    /// Whether it sends the token against forgery, and the button that was pressed.
    pub fn is_own_post(&self) -> bool {
        !self.is_handover && !self.is_search
    }

    pub fn has_file(&self) -> bool {
        self.inputs.iter().any(|input| input.kind == "file")
    }
}

pub struct Input {
    /// Also its id, so unique on its page.
    pub name: &'static str,
    pub label: Phrase,
    pub kind: &'static str,
    pub autocomplete: &'static str,
    pub value: String,
    pub is_required: bool,
    pub hint: Option<Phrase>,
    /// Values and their labels, if it is a choice.
    pub options: Vec<(String, Phrase)>,
}

impl Input {
    pub fn new(
        name: &'static str,
        label: &'static str,
        kind: &'static str,
        autocomplete: &'static str,
    ) -> Self {
        Self {
            name,
            label: label.into(),
            kind,
            autocomplete,
            value: String::new(),
            is_required: true,
            hint: None,
            options: Vec::new(),
        }
    }

    pub fn login(value: &str) -> Self {
        Self::new("login", "Email or username", "text", "username").value(value)
    }

    pub fn email(value: &str) -> Self {
        Self::new("email", "Email", "email", "email").value(value)
    }

    pub fn password() -> Self {
        Self::new("password", "Password", "password", "current-password")
    }

    pub fn new_password(context: &Context, label: &'static str) -> Self {
        let hint = Phrase::with("At least {} characters.", context.settings().min_password_length);
        Self { hint: Some(hint), ..Self::new("password", label, "password", "new-password") }
    }

    pub fn code() -> Self {
        Self::new("code", "Code", "text", "one-time-code")
    }

    pub fn value(self, value: &str) -> Self {
        Self { value: value.to_owned(), ..self }
    }

    pub fn optional(self) -> Self {
        Self { is_required: false, ..self }
    }

    /// Whether it is typed as it is: from the left, with no capitals or corrections.
    pub fn is_literal(&self) -> bool {
        self.kind != "text"
            || matches!(self.autocomplete, "username" | "username webauthn" | "one-time-code")
    }
}

/// What the forms send. A field that a form does not have is empty.
#[derive(Default, Deserialize)]
#[serde(default)]
pub struct Fields {
    pub csrf: String,
    #[serde(rename = "do")]
    pub deed: String,
    pub id: String,
    pub code: String,
    pub login: String,
    pub email: String,
    pub password: String,
    pub current_password: String,
    pub name: String,
    pub ceremony: String,
    pub credential: String,
}

impl Fields {
    pub fn passkey(&self) -> Response<'_> {
        Response { ceremony: &self.ceremony, credential: &self.credential }
    }
}
