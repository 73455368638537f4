//! One module for each tool's or vendor's layout of a file.
//!
//! This is the only part of the crate that names a vendor or a tool. To add a layout, implement
//! [`Source`] in a new file, and list it in [`SOURCES`].

mod aws_access_log;
pub mod bill_sink;
mod claude_code;
mod codex;
pub mod embedded;
pub mod exports;
mod gemini_cli;
mod langfuse;
mod litellm;
mod llm;
mod new_api;
mod opencode;
mod opentelemetry;
mod replies;
pub mod sellers;
pub mod source;
mod tencent;
pub mod tencent_bill;

use std::path::Path;

use source::Source;

/// Every source. The first that recognises a file reads it, so the more particular come first.
pub const SOURCES: &[&dyn Source] = &[
    &claude_code::ClaudeCode,
    &tencent::access_log::AccessLog,
    &tencent::log_search::LogSearch,
    &aws_access_log::AccessLog,
    &exports::usage::UsageExports,
    &codex::Codex,
    &gemini_cli::GeminiCli,
    &opencode::OPENCODE,
    &litellm::SPEND_LOGS,
    &litellm::DAILY_SUMS,
    &new_api::NEW_API,
    &langfuse::LANGFUSE,
    &opentelemetry::OpenTelemetry,
    // The layouts above may hold replies too, so this comes after them.
    &replies::Replies,
];

/// Whether a file in a folder is one that some tool keeps beside its logs.
pub fn is_side_file(path: &Path) -> bool {
    SOURCES.iter().any(|source| source.is_side_file(path))
}
