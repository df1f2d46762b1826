//! A form that holds a secret passes its confirmation encrypted, so the browser is never sent the secret.

use chrono::TimeDelta;
use varco_handle::error::{Code, Result};

use crate::{
    Console,
    request::Values,
    view::{Form, Input},
};

const SEALED: &str = "sealed";
const LIFETIME: TimeDelta = TimeDelta::hours(1);

/// So it opens only in this session and this browser, and for this page.
fn purpose(console: &Console) -> String {
    let session = console.caller.session().map(|session| session.id);
    format!("console form {session:?} {} {}", console.visitor.csrf(), console.here(&[]))
}

/// The hidden inputs that bring `sent` back. With a secret among them, all are sealed together. So
/// nobody can have the secret saved with other values, such as another URL.
pub fn carrying(console: &Console, form: &Form, sent: &[(&str, &str)]) -> Result<Vec<Input>> {
    let is_secret = |name: &str| form.inputs.iter().any(|it| it.name == name && it.is_secret());
    if !sent.iter().any(|(name, value)| is_secret(name) && !value.is_empty()) {
        return Ok(sent.iter().map(|(name, value)| Input::hidden(name, value)).collect());
    }
    let expires_at = (console.now() + LIFETIME).timestamp();
    let sealed = console.app.key.seal(&purpose(console), &(expires_at, sent))?;
    let csrf = Input::hidden("csrf", console.visitor.csrf());
    Ok(vec![csrf, Input::hidden(SEALED, hex::encode(sealed))])
}

/// The values that were posted sealed, if any were.
pub fn opened(console: &Console) -> Result<Option<Values>> {
    let Some(sealed) = console.posted.filled(SEALED) else { return Ok(None) };
    let open = |sealed: Vec<u8>| {
        console.app.key.open::<(i64, Vec<(String, String)>)>(&purpose(console), &sealed).ok()
    };
    match hex::decode(sealed).ok().and_then(open) {
        Some((expires_at, sent)) if console.now().timestamp() < expires_at => {
            Ok(Some(Values(sent)))
        }
        _ => Err(Code::Forbidden.error("this confirmation has expired; fill in the form again")),
    }
}
