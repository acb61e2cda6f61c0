//! `regsim progress`.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::marks::Judged;
use super::pool::Pool;
use super::sources;
use super::worker::{Detail, Job, SpecText};
use crate::marking::{self, Because, Named, Naming};
use crate::session::Session;
use crate::source::decode::decode;
use crate::store::{Fault, FileKind, Outcome};

/// A folder for one exercise may hold a whole copy of the book's code, and only so many of its files are tried.
const MOST_FILES_FOR_AN_EXERCISE: usize = 16;

#[derive(clap::Args)]
#[group(skip)]
pub struct Progress {
    /// The folder or repository that has your answers
    #[arg(default_value = ".")]
    pub folder: PathBuf,
    /// Look again each time that a file is saved
    #[arg(long)]
    pub watch: bool,
    /// Print one JSON object and nothing else
    #[arg(long)]
    pub json: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum State {
    Right,
    Wrong,
    Unknown,
    NotBegun,
    NoSpec,
}

#[derive(Serialize)]
pub struct Step {
    pub exercise: &'static str,
    /// Relative to the folder. The one that settles the verdict comes first.
    pub files: Vec<String>,
    pub verdict: State,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub because: Option<Because>,
    /// The parts that have a spec and are not attempted, if another part is.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub parts_left: Vec<String>,
    #[serde(skip)]
    pub topic: &'static str,
    /// The spec to name when the first file is tested, unless its path says so.
    #[serde(skip)]
    pub needs_spec: bool,
}

#[derive(Serialize)]
pub struct Chapter {
    pub exercises: Vec<Step>,
    #[serde(skip)]
    pub folder: PathBuf,
    /// The files and folders that this depends on.
    #[serde(skip)]
    pub watched: Vec<PathBuf>,
}

/// A file that may answer an exercise.
struct Candidate {
    path: PathBuf,
    named: Named,
    is_untouched: bool,
    /// What was found of each part that was tried.
    parts: Vec<(String, Judged, Option<Because>)>,
}

impl Candidate {
    fn is_attempt(&self) -> bool {
        self.parts
            .iter()
            .any(|&(_, _, because)| because.is_none_or(Because::is_of_an_attempt))
    }
}

impl Progress {
    pub fn survey(&self, session: &mut Session, pool: &Pool) -> Outcome<Chapter> {
        let world = Rc::clone(&session.store().io.world);
        if world.kind_of(&self.folder) != Some(FileKind::Folder) {
            return Err(Fault::usage(format!(
                "`{}` is not a folder",
                self.folder.display()
            )));
        }
        let found = sources::find(
            &*world,
            &self.folder,
            &[sources::SCHEME, sources::NOTES].concat(),
        );
        if found.is_too_large {
            let message = format!(
                "`{}` has more than {} files",
                self.folder.display(),
                sources::MOST_ENTRIES
            );
            return Err(Fault::usage(message).help("name the folder that has your answers"));
        }
        let mut candidates = self.candidates(session, &found.files);
        let is_tried = |candidate: &&mut Candidate| {
            !candidate.is_untouched && !marking::specs_named(&candidate.named.exercise()).is_empty()
        };
        let tried: Vec<&mut Candidate> = candidates.iter_mut().filter(is_tried).collect();
        // An answer in the chapter's own folder may load the reader's work on earlier chapters.
        let root = world.identity(&self.folder).and_then(|folder| {
            folder
                .ancestors()
                .find(|outer| world.kind_of(&outer.join(".git")).is_some())
                .map(Path::to_owned)
        });
        let job = |candidate: &&mut Candidate| Job {
            specs: marking::specs_named(&candidate.named.exercise())
                .iter()
                .map(SpecText::of)
                .collect(),
            file: candidate.path.clone().into(),
            readable: [&self.folder]
                .into_iter()
                .chain(&root)
                .map(Into::into)
                .collect(),
            hidden: Vec::new(),
            detail: Detail::Marks,
        };
        let jobs: Vec<Job> = tried.iter().map(job).collect();
        for (candidate, result) in tried.into_iter().zip(pool.run(session, &jobs)?) {
            let marked = result.map_err(|breakdown| {
                Fault::error(format!(
                    "`{}` could not be tested: {}",
                    candidate.path.display(),
                    breakdown.0
                ))
            })?;
            candidate.parts = marked
                .parts
                .into_iter()
                .map(|part| (part.spec, part.verdict, part.because))
                .collect();
        }
        let exercises = marking::exercises().zip(1..).map(|(exercise, number)| {
            let own = candidates
                .iter()
                .filter(|candidate| candidate.named.number == number);
            self.step(
                exercise,
                own.filter(|candidate| {
                    candidate.named.naming != Naming::InText || candidate.is_attempt()
                })
                .collect(),
            )
        });
        Ok(Chapter {
            exercises: exercises.collect(),
            folder: self.folder.clone(),
            watched: [found.files, found.folders].concat(),
        })
    }

    /// A file that is named for its exercise makes it needless to look inside others.
    fn candidates(&self, session: &Session, files: &[PathBuf]) -> Vec<Candidate> {
        let world = &session.store().io.world;
        let text = |path: &Path| {
            world
                .read_file(path)
                .map_or(String::new(), |bytes| decode(&bytes).text)
        };
        // The folder's own name may be what says that this is the chapter.
        let own_name = world
            .identity(&self.folder)
            .and_then(|folder| folder.file_name().map(PathBuf::from))
            .unwrap_or_default();
        let mut all = Vec::new();
        for path in files {
            let inner = path.strip_prefix(&self.folder).unwrap_or(path);
            let named = Named::by_path(inner).or_else(|| Named::by_path(&own_name.join(inner)));
            for named in
                named.map_or_else(|| Named::in_text(inner, || text(path)), |named| vec![named])
            {
                all.push(Candidate {
                    is_untouched: marking::is_untouched(&named.exercise(), &text(path)),
                    path: path.clone(),
                    named,
                    parts: Vec::new(),
                });
            }
        }
        all.sort_by_key(|candidate| Reverse(candidate.named.naming));
        let mut kept: FxHashMap<u32, (Naming, usize)> = FxHashMap::default();
        all.retain(|Candidate { named, .. }| {
            let (best, count) = kept.entry(named.number).or_insert((named.naming, 0));
            *count += 1;
            *count <= MOST_FILES_FOR_AN_EXERCISE
                && (named.naming != Naming::InText || *best == Naming::InText)
        });
        all
    }

    fn step(&self, exercise: marking::Exercise, mut candidates: Vec<&Candidate>) -> Step {
        let specs: Vec<String> = marking::specs_named(exercise.number)
            .into_iter()
            .map(|spec| spec.name)
            .collect();
        let is_one_of_many = candidates.len() > 1;
        // A file that is not named for the exercise may be a copy of something else, so its failure proves nothing.
        let counted = |candidate: &Candidate, verdict| match (verdict, candidate.named.naming) {
            (Judged::Wrong, Naming::InText) => Judged::Unknown,
            (Judged::Wrong, Naming::ByFolder) if is_one_of_many => Judged::Unknown,
            _ => verdict,
        };
        let mut best: FxHashMap<&str, (Judged, Option<Because>, &Path)> = FxHashMap::default();
        for candidate in &candidates {
            for (spec, verdict, because) in candidate
                .parts
                .iter()
                .filter(|part| part.2.is_none_or(Because::is_of_an_attempt))
            {
                let verdict = counted(candidate, *verdict);
                if best
                    .get(&spec[..])
                    .is_none_or(|&(other, ..)| verdict > other)
                {
                    best.insert(
                        spec,
                        (
                            verdict,
                            because.or((verdict == Judged::Unknown).then_some(Because::Ambiguous)),
                            &candidate.path,
                        ),
                    );
                }
            }
        }
        let first_that_is = |wanted| {
            best.iter()
                .filter(|(_, part)| part.0 == wanted)
                .min_by_key(|(spec, _)| **spec)
                .map(|(_, part)| *part)
        };
        let deciding = first_that_is(Judged::Wrong)
            .or(first_that_is(Judged::Unknown))
            .or(first_that_is(Judged::Right));
        let verdict = match deciding {
            _ if specs.is_empty() => State::NoSpec,
            Some((Judged::Right, ..)) => State::Right,
            Some((Judged::Wrong, ..)) => State::Wrong,
            _ if candidates.iter().all(|candidate| candidate.is_untouched) => State::NotBegun,
            _ => State::Unknown,
        };
        let because = deciding.map_or_else(
            || {
                candidates
                    .iter()
                    .find_map(|candidate| candidate.parts.first()?.2)
            },
            |(_, because, _)| because,
        );
        let parts_left = specs.into_iter().filter(|spec| {
            deciding.is_some()
                && !best.contains_key(&spec[..])
                && !best.contains_key(exercise.number)
        });
        let parts_left = parts_left.filter(|spec| spec != exercise.number).collect();
        let first = deciding.map(|(.., path)| path.to_owned());
        candidates.sort_by_key(|candidate| Some(&candidate.path) != first.as_ref());
        let relative = |candidate: &&Candidate| {
            candidate
                .path
                .strip_prefix(&self.folder)
                .unwrap_or(&candidate.path)
                .to_string_lossy()
                .into_owned()
        };
        Step {
            exercise: exercise.number,
            files: candidates.iter().map(relative).collect(),
            verdict,
            because,
            parts_left,
            topic: exercise.topic,
            needs_spec: candidates
                .first()
                .is_some_and(|first| first.named.naming == Naming::InText),
        }
    }
}
