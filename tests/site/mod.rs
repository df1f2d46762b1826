//! The site file, and changing a site.
