//! The settings that `compare` sets side by side.

use crate::cli::options::{COLLECTORS, MARKERS, RunOptions, SCANNERS, word};
use crate::cli::status::CommandError;
use crate::{Collector, Engine, Settings};
use clap::{CommandFactory, FromArgMatches, Parser};

pub struct Column {
    pub name: String,
    pub settings: Settings,
    pub optimise: bool,
}

impl Column {
    pub fn new(name: impl Into<String>, settings: Settings, common: &RunOptions) -> Column {
        Column { name: name.into(), settings, optimise: common.compile.options().optimise }
    }

    /// Whether the two differ only in how memory is managed and code is executed.
    pub fn has_same_live_data(&self, other: &Column) -> bool {
        let Settings { collector, marker, scanner, defragment, engine, .. } = other.settings;
        let settings =
            Settings { collector, marker, scanner, defragment, engine, ..self.settings.clone() };
        self.optimise == other.optimise && settings == other.settings
    }
}

pub fn leaky_and_fixed(common: &RunOptions) -> Result<Vec<Column>, CommandError> {
    if common.chooses_selectors() {
        return Err(CommandError::usage_with_hint(
            "by default `compare` sets `--gc leaky` beside `--gc fixed`, so neither can be chosen",
            "name the runs that you want, each with --with 'OPTIONS'",
        ));
    }
    let base = common.repeatable_settings()?;
    let column =
        |name, selectors| Column::new(name, Settings { selectors, ..base.clone() }, common);
    Ok(vec![column("leaky", false), column("fixed", true)])
}

/// Every combination of collector, marker and scanner that means something.
pub fn whole_family(common: &RunOptions) -> Result<Vec<Column>, CommandError> {
    let base = common.repeatable_settings()?;
    let markers = MARKERS.iter().map(|choice| Some(choice.1));
    let scanners = SCANNERS.iter().map(|choice| Some(choice.1));
    let mark_scan = markers.clone().flat_map(|marker| {
        scanners.clone().map(move |scanner| (Collector::MarkScan, marker, scanner))
    });
    let compact = markers.map(|marker| (Collector::Compact, marker, None));
    let family = mark_scan.chain([(Collector::Copying, None, None)]).chain(compact).chain([(
        Collector::ReferenceMarking,
        None,
        None,
    )]);
    let column = |(collector, marker, scanner): (_, Option<_>, Option<_>)| {
        let mut words = vec![word(COLLECTORS, collector)];
        words.extend(marker.map(|marker| word(MARKERS, marker)));
        words.extend(scanner.map(|scanner| word(SCANNERS, scanner)));
        let defragment = base.defragment.filter(|_| collector == Collector::MarkScan);
        let engine =
            if collector == Collector::ReferenceMarking { Engine::Interpret } else { base.engine };
        let settings = Settings { collector, marker, scanner, defragment, engine, ..base.clone() };
        Column::new(words.join(" "), settings, common)
    };
    Ok(family.map(column).collect())
}

/// A column for each `--with` of the `command`, whose options take the place of the common ones.
pub fn chosen(
    command: &str,
    with: &[String],
    common: &RunOptions,
) -> Result<Vec<Column>, CommandError> {
    let base = common.repeatable_settings()?;
    let default = (with.len() == 1).then_some("");
    let texts = default.into_iter().chain(with.iter().map(|text| text.trim()));
    let column = |text: &str| {
        let words = shlex::split(text).ok_or_else(|| {
            CommandError::usage(format!("a quote is not closed in --with `{text}`"))
        })?;
        let usage = format!("caulk {command} --with 'OPTIONS' <FILE> [ARGS]...");
        let matches = With::command().override_usage(usage).try_get_matches_from(words)?;
        let own = With::from_arg_matches(&matches)?.options;
        if own.stats.is_some() || own.compile.no_strict_if {
            return Err(CommandError::usage_with_hint(
                "--stats and --no-strict-if apply to all runs or to none",
                "give it outside --with",
            ));
        }
        let name = if text.is_empty() { "default" } else { text };
        let column = Column::new(name, own.settings_over(&base)?, common);
        Ok(Column { optimise: own.compile.optimise.unwrap_or(column.optimise), ..column })
    };
    texts.map(column).collect()
}

#[derive(Parser)]
#[command(no_binary_name = true, about = None)]
struct With {
    #[command(flatten)]
    options: RunOptions,
}
