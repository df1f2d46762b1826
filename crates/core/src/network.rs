//! Which network addresses the operator trusts.

use std::net::IpAddr;

use ipnet::IpNet;
use rustls::{RootCertStore, pki_types::CertificateDer};

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "Network")]
pub struct Network {
    /// Believe X-Forwarded-For from these proxies: addresses or ranges, separated by commas
    #[arg(long, env = "VARCO_TRUSTED_PROXIES", value_name = "RANGES", value_delimiter = ',', value_parser = range)]
    pub trusted_proxies: Vec<IpNet>,
    /// Let webhooks, services, back-channel logouts, and providers whose URLs were not set by a command, reach these private addresses or ranges
    #[arg(long, env = "VARCO_WEBHOOK_NETWORKS", value_name = "RANGES", value_delimiter = ',', value_parser = range)]
    pub webhook_networks: Vec<IpNet>,
}

const PUBLIC_V6: &str = "2000::/3";
/// IANA's special-purpose ranges. In IPv6, those within the public one: they hold examples, or wrap an IPv4 address.
const SPECIAL: [&str; 18] = [
    "0.0.0.0/8",
    "10.0.0.0/8",
    "100.64.0.0/10",
    "127.0.0.0/8",
    "169.254.0.0/16",
    "172.16.0.0/12",
    "192.0.0.0/24",
    "192.0.2.0/24",
    "192.88.99.0/24",
    "192.168.0.0/16",
    "198.18.0.0/15",
    "198.51.100.0/24",
    "203.0.113.0/24",
    "224.0.0.0/3",
    "2001::/23",
    "2001:db8::/32",
    "2002::/16",
    "3fff::/20",
];

/// One subscriber has a whole IPv6 /64 to choose addresses from.
pub fn subscriber(address: IpAddr) -> String {
    match address.to_canonical() {
        IpAddr::V4(address) => address.to_string(),
        IpAddr::V6(address) => {
            format!("{}/64", std::net::Ipv6Addr::from_bits(address.to_bits() >> 64 << 64))
        }
    }
}

pub fn range(text: &str) -> Result<IpNet, String> {
    let text = text.trim();
    text.parse()
        .or_else(|_| text.parse::<IpAddr>().map(IpNet::from))
        .map_err(|_| "expected an address, or a range like 10.0.0.0/8".to_owned())
}

/// Those in the system's store, or in `SSL_CERT_FILE`, but for any that would make a client fail.
pub(crate) fn system_authorities() -> Vec<CertificateDer<'static>> {
    let mut authorities = rustls_native_certs::load_native_certs().certs;
    authorities.retain(|authority| RootCertStore::empty().add(authority.clone()).is_ok());
    authorities
}

impl Network {
    /// Reads X-Forwarded-For from the right, for as long as it was written by a trusted proxy.
    pub fn client<'a>(
        &self,
        peer: IpAddr,
        forwarded_for: impl DoubleEndedIterator<Item = &'a str>,
    ) -> IpAddr {
        let mut client = peer.to_canonical();
        for hop in forwarded_for.flat_map(|header| header.split(',')).rev().map(str::trim) {
            let with_port = || hop.parse::<std::net::SocketAddr>().map(|socket| socket.ip());
            match hop.parse().or_else(|_| with_port()) {
                Ok(hop) if self.trusted_proxies.iter().any(|proxy| proxy.contains(&client)) => {
                    client = IpAddr::to_canonical(&hop)
                }
                _ => break,
            }
        }
        client
    }

    pub fn lets_webhooks_reach(&self, address: IpAddr) -> bool {
        let address = address.to_canonical();
        let is_in = |text| range(text).is_ok_and(|range| range.contains(&address));
        let is_public = (address.is_ipv4() || is_in(PUBLIC_V6)) && !SPECIAL.into_iter().any(is_in);
        is_public || self.webhook_networks.iter().any(|allowed| allowed.contains(&address))
    }
}
