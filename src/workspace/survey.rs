//! Compares the generated files, the lock and the disk. Writes nothing.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::fs::{self, Metadata};
use std::io;
use std::path::Path;

use super::lock::{self, Fault, Hash, Lock};
use super::{folders_of, map_all, read_up_to, split, write};
use crate::emit::Files;
use crate::failure::Failure;
use crate::source::{self, MAX_FILE_BYTES};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum State {
    Current,
    NotExecutable,
    Missing,
    /// As Frontage wrote it, but no longer right.
    Stale,
    Edited,
    NotOwned,
    LeftOver,
    EditedLeftOver,
    /// Left over, and already deleted.
    Gone,
    /// Left over, but it stays and is the user's from now on.
    Released,
    Blocked(Obstacle),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Obstacle {
    pub path: String,
    pub what: &'static str,
}

/// What `compile` does to a file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    Create,
    Update,
    /// Replaces what Frontage did not write.
    Overwrite,
    Remove,
}

#[derive(Debug)]
pub(super) struct Entry<'a> {
    pub path: String,
    pub state: State,
    pub wanted: Option<(&'a str, Hash)>,
    pub found: Option<Hash>,
}

impl Entry<'_> {
    pub fn action(&self) -> Option<Action> {
        match self.state {
            State::Missing => Some(Action::Create),
            State::Stale | State::NotExecutable => Some(Action::Update),
            State::Edited | State::NotOwned => Some(Action::Overwrite),
            State::LeftOver => Some(Action::Remove),
            State::Current | State::EditedLeftOver | State::Gone | State::Released | State::Blocked(_) => {
                None
            }
        }
    }
}

#[derive(Debug)]
pub struct Survey<'a> {
    pub(super) folder: &'a Path,
    /// Every path that is generated or locked, sorted.
    pub(super) entries: Vec<Entry<'a>>,
    /// The Terraform roots among the generated files.
    pub(super) roots: BTreeSet<&'a str>,
    pub(super) old_lock: Lock,
    pub(super) old_lock_text: Option<String>,
    pub(super) lock_fault: Option<Fault>,
    pub(super) new_lock_text: String,
}

impl<'a> Survey<'a> {
    pub fn take(folder: &'a Path, files: &'a Files, roots: BTreeSet<&'a str>) -> Result<Self, Failure> {
        let old_lock_text = read_lock(folder)?;
        let (old_lock, lock_fault) = Lock::parse(old_lock_text.as_deref().unwrap_or_default());
        let paths: BTreeSet<&String> = files.keys().chain(old_lock.files.keys()).collect();
        let mut folders = Folders { top: folder, known: HashMap::new() };
        let placed =
            paths.into_iter().map(|path| Ok((path, folders.above(path)?))).collect::<Result<_, _>>()?;
        let entries = map_all(placed, |(path, place)| {
            let wanted = files.get(path).map(|text| (text.as_str(), Hash::of(text.as_bytes())));
            examine(folder, path, place, wanted, old_lock.files.get(path))
                .map_err(|error| Failure::io("read", path, &error))
        })?;

        let mut new_lock = Lock { roots: roots.iter().map(|&root| root.into()).collect(), ..Lock::default() };
        for entry in &entries {
            if let Some((_, hash)) = entry.wanted {
                new_lock.add(&entry.path, hash);
            }
        }
        let new_lock_text = new_lock.to_string();
        let mut survey = Self { folder, entries, roots, old_lock, old_lock_text, lock_fault, new_lock_text };
        survey.release_respelt();
        survey.release_ignore_files();
        Ok(survey)
    }

    /// What `compile` would do, by path, with the lock last.
    pub fn changes(&self) -> Vec<(&str, Action)> {
        let lock = match &self.old_lock_text {
            None => Some(Action::Create),
            Some(text) => (*text != self.new_lock_text).then_some(Action::Update),
        };
        let files = self.entries.iter().filter_map(|entry| Some((entry.path.as_str(), entry.action()?)));
        files.chain(lock.map(|action| (lock::FILE_NAME, action))).collect()
    }

    /// The roots that no compile has finished before, here or under another `infra_dir`.
    pub fn new_roots(&self) -> BTreeSet<&'a str> {
        let moved: BTreeSet<_> = self.removed_roots().into_values().flatten().collect();
        let unwritten =
            |root| self.old_lock.unfinished || self.inside(root).any(|e| e.state == State::Missing);
        let unknown = |root| !self.old_lock.roots.contains(root) && !moved.contains(root);
        self.roots.iter().copied().filter(|&root| unknown(root) && unwritten(root)).collect()
    }

    pub fn changes_terraform_of(&self, root: &str) -> bool {
        self.inside(root).any(|entry| entry.path.ends_with(".tf") && entry.action().is_some())
    }

    /// The roots that are no longer generated but still on disk, each with its new folder if it only moves.
    pub(super) fn removed_roots(&self) -> BTreeMap<&str, Option<&'a str>> {
        fn identity(root: &str) -> (&str, &str) {
            let (parent, environment) = split(root);
            (split(parent).1, environment)
        }
        let by_identity: HashMap<_, _> = self.roots.iter().map(|&root| (identity(root), root)).collect();
        let on_disk = |root| self.inside(root).any(|entry| entry.found.is_some() && entry.wanted.is_none());
        let respelt = |root| self.inside(root).all(|entry| entry.state == State::Released);
        (self.old_lock.roots.iter().map(String::as_str))
            .filter(|&root| !self.roots.contains(root) && on_disk(root) && !respelt(root))
            .map(|root| (root, by_identity.get(&identity(root)).copied()))
            .collect()
    }

    /// The names in a folder that Frontage does not remove.
    pub(super) fn remains_of(&self, folder: &str) -> io::Result<Vec<String>> {
        let removed = |name: &str| {
            let path = format!("{folder}/{name}");
            self.inside(folder).any(|entry| entry.path == path && entry.state == State::LeftOver)
        };
        let mut names = Vec::new();
        for item in fs::read_dir(self.folder.join(folder))? {
            names.push(item?.file_name().to_string_lossy().into_owned());
        }
        names.retain(|name| !removed(name) && !name.ends_with(write::STAGED_SUFFIX));
        names.sort();
        Ok(names)
    }

    fn inside(&self, folder: &str) -> impl Iterator<Item = &Entry<'a>> {
        let prefix = format!("{folder}/");
        let first = self.entries.partition_point(|entry| entry.path < prefix);
        self.entries[first..].iter().take_while(move |entry| entry.path.starts_with(&prefix))
    }

    /// Where case does not count, a left-over `Infra/a.tf` is the generated `infra/a.tf` itself.
    fn release_respelt(&mut self) {
        let (wanted, unwanted): (Vec<_>, Vec<_>) = self.entries.iter_mut().partition(|e| e.wanted.is_some());
        if unwanted.is_empty() {
            return;
        }
        let mut by_lowercase: HashMap<_, _> =
            wanted.into_iter().map(|e| (e.path.to_lowercase(), e)).collect();
        let real = |path: &str| self.folder.join(path).canonicalize().ok();
        for entry in unwanted.into_iter().filter(|entry| entry.found.is_some()) {
            if let Some(twin) = by_lowercase.get_mut(&entry.path.to_lowercase())
                && real(&twin.path).is_some_and(|twin| Some(twin) == real(&entry.path))
            {
                if entry.state == State::LeftOver && twin.state == State::NotOwned {
                    twin.state = State::Stale;
                }
                entry.state = State::Released;
            }
        }
    }

    /// A removed root's `.gitignore` stays while there is anything beside it, such as state, to keep out of git.
    fn release_ignore_files(&mut self) {
        for index in 0..self.entries.len() {
            let entry = &self.entries[index];
            if let (State::LeftOver, (folder, ".gitignore")) = (&entry.state, split(&entry.path))
                && !self.remains_of(folder).is_ok_and(|names| names.is_empty())
            {
                self.entries[index].state = State::Released;
            }
        }
    }
}

/// Whether the folders above a path can be passed through.
#[derive(Clone)]
enum Place {
    Open,
    Absent,
    Blocked(Obstacle),
}

struct Folders<'a> {
    top: &'a Path,
    known: HashMap<&'a str, Place>,
}

impl<'a> Folders<'a> {
    fn above(&mut self, path: &'a str) -> Result<Place, Failure> {
        let Some(folder) = folders_of(path).next() else { return Ok(Place::Open) };
        if let Some(place) = self.known.get(folder) {
            return Ok(place.clone());
        }
        let place = match self.above(folder)? {
            Place::Open => match inspect(&self.top.join(folder))
                .map_err(|e| Failure::io("read", folder, &e))?
            {
                None => Place::Absent,
                Some(metadata) if metadata.is_dir() => Place::Open,
                Some(metadata) => Place::Blocked(Obstacle { path: folder.into(), what: describe(&metadata) }),
            },
            closed => closed,
        };
        self.known.insert(folder, place.clone());
        Ok(place)
    }
}

fn examine<'a>(
    top: &Path,
    path: &str,
    place: Place,
    wanted: Option<(&'a str, Hash)>,
    locked: Option<&Vec<Hash>>,
) -> io::Result<Entry<'a>> {
    let entry = |state, found| Ok(Entry { path: path.to_owned(), state, wanted, found });
    let blocked = |what| entry(State::Blocked(Obstacle { path: path.to_owned(), what }), None);
    let full_path = top.join(path);
    let metadata = match place {
        _ if !lock::is_safe(path) => return blocked("a path that is reserved, or not valid on every system"),
        Place::Blocked(obstacle) => return entry(State::Blocked(obstacle), None),
        Place::Absent => None,
        Place::Open => inspect(&full_path)?,
    };
    let Some(metadata) = metadata else {
        return entry(if wanted.is_some() { State::Missing } else { State::Gone }, None);
    };
    if !metadata.is_file() && !metadata.is_symlink() {
        return blocked(describe(&metadata));
    }
    let bytes = content(&full_path, &metadata)?;
    let found = match wanted {
        Some((text, hash)) if text.as_bytes() == bytes => hash,
        _ => Hash::of(&bytes),
    };
    let as_written = locked.is_some_and(|hashes| hashes.contains(&found));
    let state = match wanted {
        Some((_, hash)) if hash == found && write::has_right_mode(path, &metadata) => State::Current,
        Some((_, hash)) if hash == found => State::NotExecutable,
        Some(_) if as_written => State::Stale,
        Some(_) if locked.is_some() => State::Edited,
        Some(_) => State::NotOwned,
        None if as_written => State::LeftOver,
        None => State::EditedLeftOver,
    };
    entry(state, Some(found))
}

/// A symlink is never followed: as in git, its content is where it points.
pub(super) fn content(path: &Path, metadata: &Metadata) -> io::Result<Vec<u8>> {
    if metadata.is_symlink() {
        return Ok(format!("a symlink to {}\n", fs::read_link(path)?.display()).into_bytes());
    }
    read_up_to(path, metadata, MAX_FILE_BYTES)
}

fn inspect(path: &Path) -> io::Result<Option<Metadata>> {
    match path.symlink_metadata() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        result => result.map(Some),
    }
}

fn describe(metadata: &Metadata) -> &'static str {
    match metadata.file_type() {
        kind if kind.is_symlink() => "a symlink",
        kind if kind.is_dir() => "a folder",
        kind if kind.is_file() => "a file",
        _ => "a special file",
    }
}

fn read_lock(folder: &Path) -> Result<Option<String>, Failure> {
    let path = folder.join(lock::FILE_NAME);
    let unreadable = |error| Failure::io("read", lock::FILE_NAME, &error);
    let refuse = |why: String| {
        Err(Failure::new(format!("{} is {why}", lock::FILE_NAME), "restore it from git, or delete it"))
    };
    match inspect(&path).map_err(unreadable)? {
        None => Ok(None),
        Some(metadata) if !metadata.is_file() => refuse(describe(&metadata).into()),
        Some(metadata) if metadata.len() > lock::MAX_BYTES as u64 => {
            refuse(format!("larger than {} MiB", lock::MAX_BYTES >> 20))
        }
        Some(metadata) => {
            let bytes = read_up_to(&path, &metadata, lock::MAX_BYTES).map_err(unreadable)?;
            Ok(Some(source::decode(&bytes).unwrap_or_else(|fault| fault.before + "\u{FFFD}")))
        }
    }
}
