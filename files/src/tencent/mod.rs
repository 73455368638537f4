//! What is peculiar to Tencent Cloud's files.

pub mod bill;
