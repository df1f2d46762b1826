//! Random tokens, which are stored as hashes, and the key that encrypts what must be read back.

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use chacha20poly1305::{
    XChaCha20Poly1305,
    aead::{Aead, KeyInit, Payload},
};
use serde::{Serialize, de::DeserializeOwned};
use sha2::{Digest, Sha256};

use crate::error::{Error, Result};

const TOKEN_BYTES: usize = 32;
const NONCE_BYTES: usize = 24;
const MIN_KEY_CHARACTERS: usize = 32;

/// 256 random bits, safe in a URL.
pub fn token() -> Result<String> {
    Ok(BASE64_URL_SAFE_NO_PAD.encode(random::<TOKEN_BYTES>()?))
}

pub fn is_token(text: &str) -> bool {
    BASE64_URL_SAFE_NO_PAD.decode(text).is_ok_and(|bytes| bytes.len() == TOKEN_BYTES)
}

/// A fast hash is enough for a token: there is nothing to guess.
pub fn hash(token: &str) -> String {
    hex::encode(Sha256::digest(token))
}

pub fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes).map_err(Error::internal)?;
    Ok(bytes)
}

pub struct SecretKey(XChaCha20Poly1305);

impl SecretKey {
    pub fn new(text: &str) -> Result<Self, String> {
        match text.trim() {
            text if text.len() < MIN_KEY_CHARACTERS => Err(format!(
                "the secret key must be at least {MIN_KEY_CHARACTERS} random characters"
            )),
            text => Ok(Self(XChaCha20Poly1305::new(&Sha256::digest(text)))),
        }
    }

    /// `purpose` is bound in, so that what was sealed for one use opens for no other.
    pub fn seal(&self, purpose: &str, value: &impl Serialize) -> Result<Vec<u8>> {
        let nonce = random::<NONCE_BYTES>()?;
        let plain = serde_json::to_vec(value).map_err(Error::internal)?;
        let sealed =
            self.0.encrypt(&nonce.into(), Payload { msg: &plain, aad: purpose.as_bytes() });
        Ok([&nonce[..], &sealed.map_err(Error::internal)?].concat())
    }

    pub fn open<T: DeserializeOwned>(&self, purpose: &str, sealed: &[u8]) -> Result<T> {
        let plain = sealed.split_first_chunk::<NONCE_BYTES>().and_then(|(nonce, rest)| {
            self.0.decrypt(&(*nonce).into(), Payload { msg: rest, aad: purpose.as_bytes() }).ok()
        });
        plain.and_then(|plain| serde_json::from_slice(&plain).ok()).ok_or_else(|| {
            Error::internal(format!(
                "cannot decrypt a stored {purpose}: it was encrypted under another secret key"
            ))
        })
    }
}
