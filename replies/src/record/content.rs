//! What a reply's content shows of its cost: the tools that ran, and the models that declined.
//!
//! Only the types of the content's blocks are read, and Gemini's search queries, because a query
//! that is repeated is billed once. Nothing of this reaches an error or a call.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::{
    error::Result,
    json::{Kind, Scanner},
};

/// The signs of cost in a reply's content.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Content {
    /// OpenAI's `web_search_call` items that searched, and did not only open a page.
    pub web_search_calls: u64,
    pub file_search_calls: u64,
    pub generated_images: u64,
    pub used_container: bool,
    /// The request offered OpenAI's preview of the search tool, which has its own price.
    pub has_preview_search: bool,
    /// A Gemini tool other than search returned results.
    pub has_other_tool_results: bool,
    pub used_maps: bool,
    /// The hashes of Gemini's search queries.
    pub queries: Vec<u64>,
    /// The refusal category of each of Anthropic's `fallback` blocks, in order.
    pub fallbacks: Vec<Option<String>>,
}

impl Content {
    /// Whether it shows nothing, as that of most replies does.
    #[inline]
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Reads the `output` of a Responses reply, or the `steps` or `outputs` of a Gemini interaction.
    pub fn read_items(&mut self, items: &mut Scanner<'_>) -> Result<()> {
        items.array(|item| {
            let (mut kind, mut action, mut environment) = (None, None, None);
            item.object(|key, value| {
                match key {
                    "type" => kind = value.string()?,
                    "action" => action = value.member("type", Scanner::string)?,
                    "environment" => environment = value.member("type", Scanner::string)?,
                    _ => {}
                }
                Ok(())
            })?;
            match kind.as_deref() {
                Some("web_search_call") => {
                    self.web_search_calls += u64::from(action.is_none_or(|kind| kind == "search"));
                }
                Some("file_search_call") => self.file_search_calls += 1,
                Some("image_generation_call") => self.generated_images += 1,
                Some("code_interpreter_call") => self.used_container = true,
                Some("shell_call") => {
                    self.used_container |= environment.is_some_and(|kind| kind != "local");
                }
                Some("url_context_result" | "code_execution_result" | "file_search_result") => {
                    self.has_other_tool_results = true;
                }
                _ => {}
            }
            Ok(())
        })
    }

    /// Reads the `tools` that a Responses reply repeats from its request.
    pub fn read_tools(&mut self, tools: &mut Scanner<'_>) -> Result<()> {
        tools.array(|tool| {
            let kind = tool.member("type", Scanner::string)?;
            self.has_preview_search |= kind.is_some_and(|k| k.starts_with("web_search_preview"));
            Ok(())
        })
    }

    /// Reads one block of a Messages reply's `content`.
    #[inline]
    pub fn read_block(&mut self, block: &mut Scanner<'_>) -> Result<()> {
        block.object(|key, value| {
            if key == "trigger" && value.kind() == Kind::Object {
                let category = value.member("category", Scanner::string)?;
                self.fallbacks.push(category.map(String::from));
            }
            Ok(())
        })
    }

    /// Reads Gemini's `candidates`, and returns whether any has finished.
    pub fn read_candidates(&mut self, candidates: &mut Scanner<'_>) -> Result<bool> {
        let mut has_finished = false;
        candidates.array(|candidate| {
            candidate.object(|key, value| match key {
                "groundingMetadata" | "grounding_metadata" => self.read_grounding(value),
                "urlContextMetadata" | "url_context_metadata" => {
                    value.object(|_, urls| self.note_tool_result(urls))
                }
                "content" => value.object(|_, parts| {
                    parts.array(|part| {
                        part.object(|key, value| match key {
                            "codeExecutionResult" | "code_execution_result" => {
                                self.note_tool_result(value)
                            }
                            _ => Ok(()),
                        })
                    })
                }),
                "finishReason" | "finish_reason" => {
                    has_finished |= value.kind() != Kind::Null;
                    Ok(())
                }
                _ => Ok(()),
            })
        })?;
        Ok(has_finished)
    }

    fn read_grounding(&mut self, grounding: &mut Scanner<'_>) -> Result<()> {
        grounding.object(|key, list| match key {
            "webSearchQueries" | "web_search_queries" => self.read_queries("web", list),
            "imageSearchQueries" | "image_search_queries" => self.read_queries("image", list),
            "groundingChunks" | "grounding_chunks" => list.array(|chunk| {
                chunk.object(|key, value| match key {
                    "retrievedContext" | "retrieved_context" => self.note_tool_result(value),
                    _ => {
                        self.used_maps |= key == "maps" && value.kind() != Kind::Null;
                        Ok(())
                    }
                })
            }),
            _ => Ok(()),
        })
    }

    fn read_queries(&mut self, search: &str, queries: &mut Scanner<'_>) -> Result<()> {
        queries.array(|query| {
            if let Some(query) = query.string()?.filter(|query| !query.trim().is_empty()) {
                let mut hasher = DefaultHasher::new();
                (search, query).hash(&mut hasher);
                self.queries.push(hasher.finish());
            }
            Ok(())
        })?;
        self.drop_repeated_queries();
        Ok(())
    }

    fn drop_repeated_queries(&mut self) {
        self.queries.sort_unstable();
        self.queries.dedup();
    }

    fn note_tool_result(&mut self, result: &mut Scanner<'_>) -> Result<()> {
        self.has_other_tool_results |= result.kind() != Kind::Null;
        Ok(())
    }

    /// Adds what a later event of the same stream shows. The closing event of a Responses stream
    /// repeats all output, so the counts of its items replace the earlier ones.
    pub fn update(&mut self, later: Self) {
        self.web_search_calls = self.web_search_calls.max(later.web_search_calls);
        self.file_search_calls = self.file_search_calls.max(later.file_search_calls);
        self.generated_images = self.generated_images.max(later.generated_images);
        self.used_container |= later.used_container;
        self.has_preview_search |= later.has_preview_search;
        self.has_other_tool_results |= later.has_other_tool_results;
        self.used_maps |= later.used_maps;
        self.fallbacks.extend(later.fallbacks);
        if !later.queries.is_empty() {
            self.queries.extend(later.queries);
            self.drop_repeated_queries();
        }
    }
}
