//! The names that files and bills use.

use ratebook_core::{Setting, ids};

pub(crate) const PAGE: &str = "Amazon Web Services, Amazon API Gateway pricing";

ids! {
    /// What a usage row is: a call of an HTTP or a REST API, a WebSocket message, or a connection.
    pub enum Api { Http = "http", Rest = "rest", WebSocket = "websocket", Connection = "connection" }

    /// What is counted. Data transfer is counted in bytes.
    pub enum MeterId {
        Http = "http",
        Rest = "rest",
        WebSocket = "websocket",
        Connection = "connection",
        DataTransfer = "data-transfer",
    }

    /// How callers reach the API. Responses of a private one are not charged as data transfer.
    pub enum Network { Public = "public", Private = "private" }

    /// Where the API runs. Only `us-east-1` is priced. As a setting, it stands for rows with none.
    pub enum Region {
        UsEast1 = "us-east-1" | "US East (N. Virginia)",
        UsEast2 = "us-east-2", UsWest1 = "us-west-1", UsWest2 = "us-west-2",
        UsGovEast1 = "us-gov-east-1", UsGovWest1 = "us-gov-west-1",
        CaCentral1 = "ca-central-1", CaWest1 = "ca-west-1",
        MxCentral1 = "mx-central-1", SaEast1 = "sa-east-1",
        EuCentral1 = "eu-central-1", EuCentral2 = "eu-central-2", EuNorth1 = "eu-north-1",
        EuSouth1 = "eu-south-1", EuSouth2 = "eu-south-2",
        EuWest1 = "eu-west-1", EuWest2 = "eu-west-2", EuWest3 = "eu-west-3",
        AfSouth1 = "af-south-1", IlCentral1 = "il-central-1",
        MeCentral1 = "me-central-1", MeSouth1 = "me-south-1",
        ApEast1 = "ap-east-1", ApEast2 = "ap-east-2",
        ApNortheast1 = "ap-northeast-1", ApNortheast2 = "ap-northeast-2",
        ApNortheast3 = "ap-northeast-3", ApSouth1 = "ap-south-1", ApSouth2 = "ap-south-2",
        ApSoutheast1 = "ap-southeast-1", ApSoutheast2 = "ap-southeast-2",
        ApSoutheast3 = "ap-southeast-3", ApSoutheast4 = "ap-southeast-4",
        ApSoutheast5 = "ap-southeast-5", ApSoutheast6 = "ap-southeast-6",
        ApSoutheast7 = "ap-southeast-7",
        CnNorth1 = "cn-north-1", CnNorthwest1 = "cn-northwest-1",
    }
}

impl From<Region> for Setting {
    fn from(region: Region) -> Self {
        Self::new("region", region)
    }
}

impl From<Network> for Setting {
    fn from(network: Network) -> Self {
        Self::new("network", network)
    }
}
