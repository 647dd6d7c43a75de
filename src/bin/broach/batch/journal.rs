//! What earlier runs into the same folder have finished.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, File, TryLockError};
use std::io::{Read, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use super::jobs::Job;
use super::report::Row;

const NAME: &str = ".broach-batch";

/// One line of JSON is appended for each job as it ends, so a killed run loses only the jobs under way.
pub struct Journal {
    file: Mutex<File>,
    /// By name: the job's fingerprint and its row.
    earlier: BTreeMap<String, (String, Row)>,
}

impl Journal {
    /// Locks the folder against other runs, and clears it of what a killed one was writing.
    pub fn open(folder: &Path, jobs: &[Job]) -> Result<Self, String> {
        let fault = |error: std::io::Error| format!("{}: {error}", folder.display());
        fs::create_dir_all(folder).map_err(fault)?;
        let mut file = File::options().read(true).append(true).create(true).open(folder.join(NAME)).map_err(fault)?;
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(format!("{}: another batch is writing to this folder", folder.display()));
        }
        let mut text = Vec::new();
        file.read_to_end(&mut text).map_err(fault)?;
        if text.last().is_some_and(|&last| last != b'\n') {
            file.write_all(b"\n").map_err(fault)?;
        }
        let entries =
            text.split(|&byte| byte == b'\n').filter_map(|line| serde_json::from_slice::<(String, Row)>(line).ok());
        let earlier = entries.map(|entry| (entry.1.name.clone(), entry)).collect();
        let folders: BTreeSet<&Path> = jobs.iter().filter_map(|job| job.outputs.first()?.parent()).collect();
        folders.into_iter().for_each(|folder| remove_drafts(folder, None));
        Ok(Self { file: Mutex::new(file), earlier })
    }

    pub fn finished(&self, job: &Job) -> Option<Row> {
        let (fingerprint, row) = self.earlier.get(&job.name)?;
        let holds = row.error.is_none()
            && *fingerprint == job.fingerprint()
            && job.outputs.iter().all(|output| output.is_file());
        holds.then(|| Row { resumed: true, ..Row::new(job, row.figures.clone().ok_or_else(String::new)) })
    }

    /// A line that cannot be written costs only the repeat of its job.
    pub fn record(&self, job: &Job, row: &Row) {
        let line = serde_json::to_string(&(job.fingerprint(), row)).unwrap_or_default() + "\n";
        let _ = self.file.lock().unwrap_or_else(PoisonError::into_inner).write_all(line.as_bytes());
    }
}

/// Removes the unfinished files, named `.NAME.PROCESS-N.partial`, of one process or of all.
pub fn remove_drafts(folder: &Path, process: Option<u32>) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let tag =
            name.strip_prefix('.').and_then(|name| name.strip_suffix(".partial")?.rsplit_once('.')?.1.split_once('-'));
        if tag
            .and_then(|(writer, _)| writer.parse().ok())
            .is_some_and(|writer: u32| process.is_none_or(|only| only == writer))
        {
            let _ = fs::remove_file(entry.path());
        }
    }
}
