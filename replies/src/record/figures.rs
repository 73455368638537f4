//! The figures of a usage object, as the vendor reported them.
//!
//! The formats use different names for most things, so one reader takes them all, and the names
//! that it met tell later which format it was. That also recognises a reply that was cut down to its
//! model and usage.

use crate::{
    counts::{sum, too_large},
    error::{ReplyError, Result},
    json::{Kind, Scanner, pattern::Mark},
};

/// A figure that some format reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Figure {
    /// `prompt_tokens`, which includes the cache.
    Prompt,
    /// `input_tokens`, which includes the cache in some formats.
    Input,
    /// Gemini's prompt, which includes the cache.
    GeminiPrompt,
    /// Output, with its reasoning.
    Output,
    /// Gemini's output, without its thoughts.
    GeminiOutput,
    /// Gemini's thoughts.
    Thoughts,
    /// The results of Gemini's tools, which are beside the prompt.
    ToolResults,
    /// The audio in `ToolResults`.
    ToolResultAudio,
    /// Input and output together.
    Total,
    /// `cached_tokens`, a part of the input.
    Cached,
    /// DeepSeek's `prompt_cache_hit_tokens`.
    CacheHits,
    /// DeepSeek's `prompt_cache_miss_tokens`.
    CacheMisses,
    /// Anthropic's `cache_read_input_tokens`.
    MessagesReads,
    /// Anthropic's `cache_creation_input_tokens`.
    MessagesWrites,
    /// Cache writes that are a part of the input.
    Writes,
    /// The writes with the vendor's default lifetime, of 5 or 30 minutes.
    ShortWrites,
    /// The writes that last an hour.
    Writes1h,
    /// The writes that last 12 hours.
    Writes12h,
    /// Present if Qwen's explicit cache was used.
    ExplicitCache,
    /// The audio in the input, cached or not.
    InputAudio,
    /// The audio in the cache reads.
    CachedAudio,
    /// The audio in the output.
    OutputAudio,
    /// The images in the output.
    OutputImages,
    /// The reasoning in `Output`.
    Reasoning,
    /// Web searches, as the vendor counted them.
    WebSearches,
    /// File searches, as a proxy counted them.
    FileSearches,
    /// Searches of Google Maps.
    MapSearches,
    /// DeepSeek's `tool_search`.
    ToolSearches,
    /// DeepSeek's `tool_fetch`.
    ToolFetches,
    /// DeepSeek's `tool_image_search`.
    ToolImageSearches,
    /// Runs of code in the vendor's container.
    CodeRuns,
    /// Tokens of OpenAI's image tool, which are beside the reply's own.
    ImageToolTokens,
    /// Present if a count of tokens above 0 has a name that no format uses.
    Unread,
    /// Any use of a tool or modality that has no column.
    Other,
}

const FIGURES: usize = Figure::Other as usize + 1;
/// The figures that count tokens are declared first.
const TOKEN_FIGURES: usize = Figure::WebSearches as usize;

/// The figures that were reported. An absent or null figure differs from a figure of 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Figures {
    values: [u64; FIGURES],
    present: u64,
}

impl Default for Figures {
    #[inline]
    fn default() -> Self {
        Self { values: [0; FIGURES], present: 0 }
    }
}

impl Figures {
    /// A figure, if it was reported.
    #[inline]
    pub fn get(&self, figure: Figure) -> Option<u64> {
        self.has_any(&[figure]).then_some(self.values[figure as usize])
    }

    /// A figure, or 0.
    #[inline]
    pub fn count(&self, figure: Figure) -> u64 {
        self.values[figure as usize]
    }

    /// Whether any of these figures was reported.
    #[inline]
    pub fn has_any(&self, figures: &[Figure]) -> bool {
        self.present & figures.iter().fold(0, |mask, &figure| mask | 1 << figure as u32) != 0
    }

    /// Whether any count of input or output was reported.
    #[inline]
    pub fn has_tokens(&self) -> bool {
        use Figure::*;
        self.has_any(&[Prompt, Input, GeminiPrompt, Output, GeminiOutput, Total, CacheMisses])
    }

    /// Whether any figure was reported that is not a count of the reply's own tokens.
    #[inline]
    pub(super) fn has_other_usage(&self) -> bool {
        self.present >> TOKEN_FIGURES != 0
    }

    /// Sets a figure. `None` leaves it as it was.
    #[inline]
    pub fn set(&mut self, figure: Figure, value: Option<u64>) {
        if let Some(value) = value {
            self.values[figure as usize] = value;
            self.present |= 1 << figure as u32;
        }
    }

    /// Reads a figure from the member `key`.
    #[inline]
    pub fn read(&mut self, figure: Figure, key: &str, value: &mut Scanner<'_>) -> Result<()> {
        let count = match figure as usize {
            ..TOKEN_FIGURES => value.marked(Mark::Count(figure as u8), |value| value.count(key))?,
            _ => value.count(key)?,
        };
        match count {
            Some(count) => self.store(figure as u8, count).ok_or_else(too_large),
            None => Ok(()),
        }
    }

    /// Stores a count that was read for the figure with this number. It is `None` on overflow.
    #[inline]
    pub(super) fn store(&mut self, figure: u8, count: u64) -> Option<()> {
        let value = self.values.get_mut(usize::from(figure))?;
        *value = match figure {
            _ if *value == 0 => count,
            // Qwen reports one count under two names, and a proxy may leave 0 in a third.
            _ if figure == Figure::Writes as u8 => count.max(*value),
            _ if figure == Figure::ShortWrites as u8 => count.checked_add(*value)?,
            _ => count,
        };
        self.present |= 1 << figure;
        Some(())
    }

    /// Sets the figure with this number to 0, as it was before any count was stored in it.
    pub(super) fn reset(&mut self, figure: u8) {
        self.values[usize::from(figure)] = 0;
    }

    /// Adds to a figure. `None` leaves it as it was.
    pub fn add(&mut self, figure: Figure, value: Option<u64>) -> Result<()> {
        let total = value.map(|value| sum([self.count(figure), value])).transpose()?;
        self.set(figure, total);
        Ok(())
    }

    /// Replaces each figure that a later event of the same stream reports.
    pub fn update(&mut self, later: &Self) {
        for (index, &value) in later.values.iter().enumerate() {
            if later.present >> index & 1 == 1 {
                self.values[index] = value;
            }
        }
        self.present |= later.present;
    }

    /// Forgets the split of cache writes by lifetime.
    pub(super) fn clear_lifetimes(&mut self) {
        for figure in [Figure::ShortWrites, Figure::Writes1h, Figure::Writes12h] {
            self.values[figure as usize] = 0;
            self.present &= !(1 << figure as u32);
        }
    }

    /// Reads one member of a usage object, and leaves a member that holds no figure unread.
    #[inline]
    pub fn read_member(&mut self, key: &str, value: &mut Scanner<'_>) -> Result<()> {
        let figure = match key {
            "prompt_tokens" => Figure::Prompt,
            "input_tokens" => Figure::Input,
            "completion_tokens" | "output_tokens" => Figure::Output,
            "total_tokens" => Figure::Total,
            "cached_tokens" => Figure::Cached,
            "reasoning_tokens" => Figure::Reasoning,
            "audio_tokens" => Figure::InputAudio,
            "prompt_cache_hit_tokens" => Figure::CacheHits,
            "prompt_cache_miss_tokens" => Figure::CacheMisses,
            "cache_read_input_tokens" => Figure::MessagesReads,
            "cache_creation_input_tokens" => Figure::MessagesWrites,
            // Gemini's SDK has a list under the name of OpenAI's object.
            "prompt_tokens_details" if value.kind() == Kind::Array => {
                return self.read_gemini_member(key, value);
            }
            "prompt_tokens_details" | "input_tokens_details" | "input_token_details" => {
                return self.read_input_details(key, value);
            }
            "completion_tokens_details" | "output_tokens_details" | "output_token_details" => {
                return self.read_output_details(key, value);
            }
            "cache_creation" => return self.read_lifetimes(key, value),
            "server_tool_use" => return self.read_server_tools(key, value),
            "plugins" | "x_tools" => return self.read_qwen_tools(value),
            _ => return self.read_gemini_member(key, value),
        };
        self.read(figure, key, value)
    }

    #[inline]
    fn read_input_details(&mut self, name: &str, details: &mut Scanner<'_>) -> Result<()> {
        details_object(name, details, |key, value| match key {
            // The names without `_tokens` are LangChain's.
            "cached_tokens" | "cache_read" => self.read(Figure::Cached, key, value),
            "audio_tokens" | "audio" => self.read(Figure::InputAudio, key, value),
            "cache_creation" if value.kind() == Kind::Other => {
                self.read(Figure::Writes, key, value)
            }
            // The third name is LiteLLM's.
            "cache_write_tokens" | "cache_creation_input_tokens" | "cache_creation_tokens" => {
                self.read(Figure::Writes, key, value)
            }
            "cache_write_tokens_details" | "cache_creation" | "cache_creation_token_details" => {
                self.read_lifetimes(key, value)
            }
            "cache_type" => self.read_cache_type(value),
            "cached_tokens_details" => {
                let audio = value.member("audio_tokens", |audio| audio.count("audio_tokens"))?;
                self.set(Figure::CachedAudio, audio);
                Ok(())
            }
            "web_search_requests" => self.read(Figure::WebSearches, key, value),
            _ => self.note_unread(key, value),
        })
    }

    #[inline]
    fn read_output_details(&mut self, name: &str, details: &mut Scanner<'_>) -> Result<()> {
        details_object(name, details, |key, value| match key {
            "reasoning_tokens" | "thinking_tokens" | "reasoning" => {
                self.read(Figure::Reasoning, key, value)
            }
            "audio_tokens" | "audio" => self.read(Figure::OutputAudio, key, value),
            "image_tokens" => self.read(Figure::OutputImages, key, value),
            _ => Ok(()),
        })
    }

    /// Notes a count that may change the cost but has an unknown name, such as `kv_reused_tokens`.
    #[cold]
    fn note_unread(&mut self, key: &str, value: &mut Scanner<'_>) -> Result<()> {
        // These are parts of the input that cost what the rest of it does.
        let is_harmless =
            matches!(key, "text_tokens" | "image_tokens" | "video_tokens" | "initial_input_tokens");
        let is_count =
            ["tokens", "Tokens", "TokenCount", "token_count"].iter().any(|end| key.ends_with(end));
        if (is_count || key.contains("cache")) && !is_harmless && value.kind() == Kind::Other {
            let is_above_zero = value.raw()?.parse::<u64>().is_ok_and(|count| count > 0);
            self.set(Figure::Unread, is_above_zero.then_some(1));
        }
        Ok(())
    }

    fn read_lifetimes(&mut self, name: &str, lifetimes: &mut Scanner<'_>) -> Result<()> {
        details_object(name, lifetimes, |key, value| match key {
            "ephemeral_5m_input_tokens" | "ttl_5m_tokens" | "ttl_30m_tokens" => {
                self.read(Figure::ShortWrites, key, value)
            }
            "ephemeral_1h_input_tokens" | "ttl_1h_tokens" => {
                self.read(Figure::Writes1h, key, value)
            }
            "ttl_12h_tokens" => self.read(Figure::Writes12h, key, value),
            "cache_creation_input_tokens" => self.read(Figure::Writes, key, value),
            "cache_type" => self.read_cache_type(value),
            // A lifetime that is new to us must not pass for the cheapest one.
            _ if key.ends_with("_tokens") => self.add(Figure::Other, value.count(name)?),
            _ => Ok(()),
        })
    }

    fn read_cache_type(&mut self, value: &mut Scanner<'_>) -> Result<()> {
        let is_explicit = value.string()?.is_some_and(|kind| kind == "ephemeral");
        self.set(Figure::ExplicitCache, is_explicit.then_some(1));
        Ok(())
    }

    fn read_server_tools(&mut self, name: &str, tools: &mut Scanner<'_>) -> Result<()> {
        details_object(name, tools, |key, value| match key {
            "web_search_requests" => self.read(Figure::WebSearches, key, value),
            "tool_search" => self.read(Figure::ToolSearches, key, value),
            "tool_fetch" => self.read(Figure::ToolFetches, key, value),
            "tool_image_search" => self.read(Figure::ToolImageSearches, key, value),
            "code_execution_requests" => self.read(Figure::CodeRuns, key, value),
            // These cost only their tokens.
            "web_fetch_requests" | "tool_search_requests" => Ok(()),
            _ if value.kind() == Kind::Other => self.add(Figure::Other, value.count(name)?),
            _ => Ok(()),
        })
    }

    fn read_qwen_tools(&mut self, tools: &mut Scanner<'_>) -> Result<()> {
        tools.object(|tool, value| {
            let count = value.member("count", |count| count.count("count"))?;
            match tool {
                "search" | "web_search" => {
                    self.set(Figure::WebSearches, count.max(self.get(Figure::WebSearches)));
                    Ok(())
                }
                _ => self.add(Figure::Other, count),
            }
        })
    }

    /// Reads OpenAI's `tool_usage`, which stands beside `usage`.
    pub(super) fn read_tool_usage(&mut self, tools: &mut Scanner<'_>) -> Result<()> {
        tools.object(|tool, counts| {
            counts.object(|key, value| match (tool, key) {
                ("web_search", "num_requests") => self.read(Figure::WebSearches, key, value),
                ("image_gen", "input_tokens" | "output_tokens" | "total_tokens") => {
                    self.add(Figure::ImageToolTokens, value.count(key)?)
                }
                ("web_search" | "image_gen" | "file_search", _) => Ok(()),
                (_, "num_requests" | "total_tokens") => self.add(Figure::Other, value.count(key)?),
                _ => Ok(()),
            })
        })
    }

    /// Each arm has the REST API's name, the Python SDK's, and the Interactions API's.
    fn read_gemini_member(&mut self, key: &str, value: &mut Scanner<'_>) -> Result<()> {
        let figure = match key {
            "promptTokenCount" | "prompt_token_count" | "total_input_tokens" => {
                Figure::GeminiPrompt
            }
            "cachedContentTokenCount" | "cached_content_token_count" | "total_cached_tokens" => {
                Figure::Cached
            }
            "candidatesTokenCount" | "candidates_token_count" | "total_output_tokens" => {
                Figure::GeminiOutput
            }
            // The Live API's name for the output.
            "responseTokenCount" | "response_token_count" => Figure::GeminiOutput,
            "thoughtsTokenCount" | "thoughts_token_count" | "total_thought_tokens" => {
                Figure::Thoughts
            }
            "toolUsePromptTokenCount" | "tool_use_prompt_token_count" | "total_tool_use_tokens" => {
                Figure::ToolResults
            }
            "totalTokenCount" | "total_token_count" => Figure::Total,
            "promptTokensDetails" | "prompt_tokens_details" | "input_tokens_by_modality" => {
                return self.read_modalities(Figure::InputAudio, value);
            }
            "cacheTokensDetails" | "cache_tokens_details" | "cached_tokens_by_modality" => {
                return self.read_modalities(Figure::CachedAudio, value);
            }
            "candidatesTokensDetails"
            | "candidates_tokens_details"
            | "output_tokens_by_modality"
            | "responseTokensDetails"
            | "response_tokens_details" => return self.read_modalities(Figure::OutputAudio, value),
            "toolUsePromptTokensDetails"
            | "tool_use_prompt_tokens_details"
            | "tool_use_tokens_by_modality" => {
                return self.read_modalities(Figure::ToolResultAudio, value);
            }
            "grounding_tool_count" => return self.read_grounding_tools(value),
            "total_audio_seconds" | "total_audio_video_seconds" | "total_standby_seconds" => {
                return self.add(Figure::Other, value.count(key)?);
            }
            _ => return self.note_unread(key, value),
        };
        self.read(figure, key, value)
    }

    /// Reads Gemini's split of a count by modality, of which `audio` takes the audio. In the input,
    /// the other modalities cost what text does.
    fn read_modalities(&mut self, audio: Figure, list: &mut Scanner<'_>) -> Result<()> {
        list.array(|item| {
            let (mut modality, mut tokens) = (None, None);
            item.object(|key, value| {
                match key {
                    "modality" => modality = value.string()?,
                    "tokenCount" | "token_count" | "tokens" => tokens = value.count(key)?,
                    _ => {}
                }
                Ok(())
            })?;
            match (modality.as_deref(), audio) {
                (Some("AUDIO" | "audio"), _) => self.add(audio, tokens),
                (Some("IMAGE" | "image"), Figure::OutputAudio) => {
                    self.add(Figure::OutputImages, tokens)
                }
                (Some("VIDEO" | "video"), Figure::OutputAudio) => self.add(Figure::Other, tokens),
                _ => Ok(()),
            }
        })
    }

    fn read_grounding_tools(&mut self, list: &mut Scanner<'_>) -> Result<()> {
        list.array(|item| {
            let (mut tool, mut count) = (None, None);
            item.object(|key, value| {
                match key {
                    "type" => tool = value.string()?,
                    "count" => count = value.count(key)?,
                    _ => {}
                }
                Ok(())
            })?;
            match tool.as_deref() {
                Some("google_search") => self.add(Figure::WebSearches, count),
                Some("google_maps") => self.add(Figure::MapSearches, count),
                // It costs only its tokens.
                Some("url_context") => Ok(()),
                _ => self.add(Figure::Other, count),
            }
        })
    }
}

/// Reads an object of details. Anything else but null is an error, as it may hide cached tokens.
#[inline]
fn details_object<'a>(
    name: &str,
    details: &mut Scanner<'a>,
    member: impl FnMut(&str, &mut Scanner<'a>) -> Result<()>,
) -> Result<()> {
    let kind = details.kind();
    details.object(member)?;
    match kind {
        Kind::Object | Kind::Null => Ok(()),
        _ => Err(ReplyError::invalid(format!("`{name}` must be an object"))),
    }
}
