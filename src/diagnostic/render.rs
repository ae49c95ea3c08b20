//! Lays a diagnostic out as rustc does.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Severity};
use crate::source::{FileId, Sources, Span};

impl Diagnostic {
    /// The text has ANSI colours, which `anstream` strips where they are unwanted.
    pub fn render(&self, sources: &Sources) -> String {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut files = vec![self.span.file];
        for (span, _) in &self.related {
            if !files.contains(&span.file) {
                files.push(span.file);
            }
        }
        let notes = self.notes.iter().map(|note| Level::NOTE.message(printable(note)));
        let group = Group::with_title(level.primary_title(&self.message).id(self.code.name))
            .elements(files.into_iter().map(|file| self.snippet(file, sources)))
            .elements(notes)
            .element(Level::HELP.message(printable(&self.help)));
        Renderer::styled().render(&[group])
    }

    fn snippet<'a>(
        &'a self,
        id: FileId,
        sources: &'a Sources,
    ) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
        let file = sources.file(id);
        let primary =
            (self.span.file == id).then(|| AnnotationKind::Primary.span(first_line(&file.text, self.span)));
        let related = self.related.iter().filter(|(span, _)| span.file == id);
        Snippet::source(&file.text).path(&file.path).annotations(primary).annotations(
            related.map(|(span, label)| {
                AnnotationKind::Context.span(first_line(&file.text, *span)).label(label)
            }),
        )
    }
}

/// The renderer panics on a range that leaves the text or splits a character.
fn first_line(text: &str, span: Span) -> Range<usize> {
    let start = text.floor_char_boundary(span.start);
    let end = text.ceil_char_boundary(span.end.max(start));
    start..text[start..end].find('\n').map_or(end, |length| start + length)
}

/// The renderer passes escape sequences in a footer straight to the terminal.
fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n', "\u{FFFD}")
}
