//! Checks the `providers` section.

use url::{Host, Url};

use crate::site::{Document, Path, Problems, names};

pub fn check(document: &Document, problems: &mut Problems) {
    for (name, provider) in &document.providers {
        let path = Path::of(&["providers", name]);
        problems.check(path.clone(), names::slug(name));
        problems.check(path.at("issuer"), issuer(&provider.issuer));
        if let Some(label) = &provider.label {
            problems.check(path.at("label"), names::label(label));
        }
    }
}

fn issuer(text: &str) -> Result<(), String> {
    let url = Url::parse(text).map_err(|cause| format!("`{text}` is not a URL: {cause}"))?;
    let loopback = match url.host() {
        Some(Host::Domain(name)) => name == "localhost",
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        None => false,
    };
    match url.scheme() {
        "https" => Ok(()),
        "http" if loopback => Ok(()),
        _ => Err("the issuer must use https, unless it runs on this machine".to_owned()),
    }
}
