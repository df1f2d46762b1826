//! Relay connections of the built-in types. They page forwards only.

use async_graphql::SimpleObject;

use crate::{
    error::{Error, Result},
    limits,
};

/// Where a page lies in its list.
#[derive(Clone, SimpleObject)]
pub struct PageInfo {
    /// Whether more follows this page.
    has_next_page: bool,
    /// Whether anything comes before this page.
    has_previous_page: bool,
    /// The cursor of the page's first item.
    start_cursor: Option<String>,
    /// The cursor of the page's last item; pass it as `after` for the next page.
    end_cursor: Option<String>,
}

pub struct Window {
    size: usize,
    pub after: Option<String>,
}

impl Window {
    pub fn new(first: Option<i32>, after: Option<String>) -> Result<Self> {
        Ok(Self { size: limits::page_size("first", first.map(Into::into))?, after })
    }

    /// One more than the page, to see whether another follows.
    pub fn limit(&self) -> u64 {
        self.size as u64 + 1
    }

    pub fn after_id<T: std::str::FromStr>(&self) -> Result<Option<T>> {
        self.after
            .as_deref()
            .map(str::parse)
            .transpose()
            .map_err(|_| Error::invalid("after", "this is not a cursor of this list"))
    }

    /// Cuts what was read down to the page.
    pub fn close<T>(&self, items: &mut Vec<T>, cursor: impl Fn(&T) -> String) -> PageInfo {
        let has_next_page = items.len() > self.size;
        items.truncate(self.size);
        PageInfo {
            has_next_page,
            has_previous_page: self.after.is_some(),
            start_cursor: items.first().map(&cursor),
            end_cursor: items.last().map(&cursor),
        }
    }
}

/// Declares the edge of a node that has a `cursor` method.
macro_rules! edge {
    ($edge:ident, $node:ty) => {
        /// An item of a list, with its place.
        #[derive(async_graphql::SimpleObject)]
        pub struct $edge {
            /// Pass it as `after` to go on from here.
            cursor: String,
            /// The item.
            node: $node,
        }

        impl $edge {
            fn all(nodes: &[$node]) -> Vec<Self> {
                nodes
                    .iter()
                    .map(|node| Self { cursor: node.cursor(), node: node.clone() })
                    .collect()
            }
        }
    };
}

/// Declares the edge too, for a list that has no count.
macro_rules! connection {
    ($connection:ident, $edge:ident, $node:ty, $description:literal) => {
        $crate::graphql::paging::edge!($edge, $node);

        #[doc = $description]
        #[derive(async_graphql::SimpleObject)]
        pub struct $connection {
            /// The items.
            nodes: Vec<$node>,
            /// The items with their cursors.
            edges: Vec<$edge>,
            /// Where the page lies in the list.
            page_info: $crate::graphql::paging::PageInfo,
        }

        impl $connection {
            pub fn of(
                window: &$crate::graphql::paging::Window,
                read: impl IntoIterator<Item = $node>,
            ) -> Option<Self> {
                let mut nodes = Vec::from_iter(read);
                let page_info = window.close(&mut nodes, <$node>::cursor);
                Some(Self { edges: $edge::all(&nodes), nodes, page_info })
            }
        }
    };
}

pub(super) use {connection, edge};
