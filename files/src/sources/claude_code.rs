//! Claude Code's transcripts: one JSON object a line, in `~/.claude/projects`.
//!
//! One reply takes a line for each block of its content, and a resumed session or a subagent copies
//! replies into another file. Each `message.id` therefore counts once: the parent's copy if there is
//! one, and otherwise the largest.

use std::{borrow::Cow, path::Path};

use memchr::memmem::Finder;
use ratebook_replies::{
    ReplyError,
    json::Scanner,
    parts::{Calls, Record, Shape},
};

use crate::{
    formats::sink::{Fault, Sample},
    sources::{
        llm::{
            below,
            calls::{NO_USAGE, emit, ranked},
            fields::Fields,
        },
        source::{Call, Output, Reader, Source, When},
    },
};

const NO_REPLY: &str = "are prompts, tool results or other lines with no reply";

pub struct ClaudeCode;

impl Source for ClaudeCode {
    fn name(&self) -> &'static str {
        "Claude Code transcripts"
    }

    fn open(&self, sample: &Sample<'_>) -> Option<Box<dyn Reader>> {
        let Sample::Records(lines) = sample else { return None };
        let reader = || Box::new(Transcript { assistant: Finder::new("\"assistant\"") }) as _;
        lines.iter().any(|line| is_transcript_line(line)).then(reader)
    }

    fn is_side_file(&self, path: &Path) -> bool {
        let name = path.file_name().and_then(|name| name.to_str()).unwrap_or_default();
        let in_home = below(path, ".claude").is_some_and(|parts| match parts[..] {
            ["projects", ..] => !name.contains(".jsonl"),
            // A worktree is a copy of the user's own files.
            ["worktrees", ..] => false,
            _ => true,
        });
        in_home
            || below(path, "tool-results").is_some()
            || name == "sessions-index.json"
            || (name.starts_with("agent-") && name.ends_with(".meta.json"))
    }
}

/// A file may hold no more than a title or a summary, so the lines that are no calls count too.
fn is_transcript_line(line: &str) -> bool {
    const NAMES: &[&str] =
        &["type", "parentUuid", "isSidechain", "sessionId", "leafUuid", "message"];
    let line = Fields::pick_from_sample(line, NAMES);
    match line.text("type") {
        _ if line.has(&["parentUuid", "isSidechain"]) => true,
        "assistant" => Fields::pick_from_sample(line.text("message"), &["usage"]).has(&["usage"]),
        "summary" => line.has(&["leafUuid"]),
        "file-history-snapshot" => true,
        "queue-operation" | "custom-title" | "ai-title" | "agent-name" | "last-prompt"
        | "permission-mode" => line.has(&["sessionId"]),
        _ => false,
    }
}

#[derive(Clone)]
struct Transcript {
    assistant: Finder<'static>,
}

#[derive(Default)]
struct Line<'a> {
    is_reply: bool,
    is_subagent: bool,
    time: Option<Cow<'a, str>>,
    folder: Option<Cow<'a, str>>,
    session: Option<Cow<'a, str>>,
    branch: Option<Cow<'a, str>>,
    message: Record<'a>,
    /// The `data` of a `progress` line, which may hold a subagent's line.
    progress: Option<&'a str>,
}

impl<'a> Line<'a> {
    fn read(&mut self, line: &mut Scanner<'a>) -> Result<(), ReplyError> {
        line.object(|key, value| {
            match key {
                "type" => self.is_reply = value.string()?.is_some_and(|kind| kind == "assistant"),
                "isSidechain" => self.is_subagent |= value.raw()? == "true",
                "timestamp" => self.time = value.cell()?,
                "cwd" => self.folder = value.string()?,
                "sessionId" | "session_id" => self.session = value.string()?,
                "gitBranch" => self.branch = value.string()?,
                "message" => self.message.read(value)?,
                "data" => self.progress = Some(value.raw()?),
                _ => {}
            }
            Ok(())
        })
    }
}

impl Reader for Transcript {
    fn record(&mut self, text: &str, out: &mut dyn Output) -> Result<(), Fault> {
        // Most of a transcript's bytes are tool results, in which quotes are escaped. So a complete
        // line that lacks this word in plain quotes cannot be a reply, and need not be parsed.
        let is_whole = text.starts_with('{') && text.ends_with('}');
        if is_whole && self.assistant.find(text.as_bytes()).is_none() {
            out.leave_out(NO_REPLY);
            return Ok(());
        }
        let mut line = Line::default();
        Scanner::document(text, |object| line.read(object))?;
        if let Some(data) = line.progress.filter(|_| !line.is_reply) {
            line.is_subagent = true;
            Scanner::new(data).member("message", |inner| line.read(inner).map(Some))?;
        }
        if !line.is_reply {
            out.leave_out(NO_REPLY);
        } else if line.message.model.as_deref() == Some("<synthetic>") {
            out.leave_out("are Claude Code's own notices");
        } else if !line.message.figures.has_tokens() {
            out.warn(NO_USAGE);
        } else {
            line.message.shape = Shape::Message;
            let calls = &mut Calls::default();
            line.message.write_calls(calls)?;
            let origin = Call {
                time: line.time.as_deref().map_or(When::Unknown, When::Utc),
                id: ranked(line.message.id.as_deref(), calls, !line.is_subagent),
                labels: &[
                    ("project", line.folder.as_deref().unwrap_or_default()),
                    ("session", line.session.as_deref().unwrap_or_default()),
                    ("branch", line.branch.as_deref().unwrap_or_default()),
                ],
                ..Call::default()
            };
            emit(calls, &origin, out)?;
        }
        Ok(())
    }

    fn fork(&self) -> Option<Box<dyn Reader>> {
        Some(Box::new(self.clone()))
    }
}
