//! Live answers at `/graphql`, over a WebSocket or as server-sent events.

pub mod events;
pub mod socket;
mod subscription;

use std::{net::IpAddr, time::Duration};

use axum::http::{HeaderMap, HeaderValue, header};
use axum_extra::extract::CookieJar;
use varco_handle::{
    boxed,
    context::Context,
    database::in_time,
    error::{Code, Error, Result},
};
use varco_ids::EnvironmentId;

use crate::{Server, graphql::identify};

/// Below the minute after which proxies usually drop a silent connection.
const PING_EVERY: Duration = Duration::from_secs(15);

/// What it takes to identify a caller again, for each answer.
pub struct Credentials {
    server: Server,
    environment: EnvironmentId,
    /// None for the home environment.
    environment_name: Option<String>,
    address: Option<IpAddr>,
    headers: HeaderMap,
}

impl Credentials {
    pub fn new(server: &Server, anonymous: &Context, sent: &HeaderMap) -> Self {
        let mut headers = HeaderMap::new();
        for name in ["authorization", "cookie", "origin", "referer", "sec-fetch-site"] {
            // Copies, as a clone would keep the connection's whole buffer.
            let copies = sent.get_all(name).iter().map(|it| HeaderValue::from_bytes(it.as_bytes()));
            for value in copies.flatten() {
                headers.append(name, value);
            }
        }
        let environment = &anonymous.environment;
        Self {
            server: server.clone(),
            environment: environment.id,
            environment_name: (!environment.home).then(|| environment.name.clone()),
            address: anonymous.address,
            headers,
        }
    }

    /// With or without `Bearer` before the token.
    fn authorize(&mut self, token: &str) -> Result<()> {
        let header = if token.contains(' ') { token.to_owned() } else { format!("Bearer {token}") };
        let header = HeaderValue::try_from(header)
            .map_err(|_| Code::Unauthenticated.error("`authorization` must be `Bearer TOKEN`"))?;
        self.headers.insert(header::AUTHORIZATION, header);
        Ok(())
    }

    /// The caller and the site as they are now.
    #[boxed]
    async fn context(&self) -> Result<Context> {
        let app = &self.server.app;
        let environment = in_time(app.environment(self.environment_name.as_deref())).await?;
        if environment.id != self.environment {
            return Err(Code::NotFound.error("this environment is gone"));
        }
        let anonymous = Context::anonymous(app.clone(), environment, self.address);
        anonymous.check_not_suspended()?;
        identify(&anonymous, &self.headers, &mut CookieJar::new()).await
    }
}

/// Whether the same may succeed later, with nothing changed by the caller.
fn is_passing(error: &Error) -> bool {
    matches!(error.code, Code::Unavailable | Code::Internal)
}
