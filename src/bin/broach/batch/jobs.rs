//! Finding the inputs and naming their outputs.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

use broach::files::{Inputs, imported_by};
use walkdir::WalkDir;

use super::{Args, table};

const STEP_ENDINGS: [&str; 8] = [".step", ".stp", ".p21", ".stpz", ".step.gz", ".stp.gz", ".p21.gz", ".stepz"];

pub struct Job {
    pub input: PathBuf,
    /// The files that a model file imports.
    pub imports: Vec<PathBuf>,
    /// The outputs' path within the output folder, without the extension.
    pub name: String,
    pub outputs: Vec<PathBuf>,
    /// The parameters that a row of the table sets.
    pub parameters: BTreeMap<String, String>,
    /// The flags of `broach eval` that shape the result.
    pub flags: Vec<String>,
    /// Why it cannot be run.
    pub fault: Option<String>,
}

impl Job {
    /// Changes with everything that the result depends on.
    pub fn fingerprint(&self) -> String {
        let stamp = |path: &PathBuf| {
            let data = fs::metadata(path).ok()?;
            Some((data.len(), data.modified().ok().and_then(|time| time.duration_since(UNIX_EPOCH).ok())))
        };
        let (input, extensions): (_, Vec<_>) =
            (fs::canonicalize(&self.input).ok(), self.outputs.iter().map(|path| path.extension()).collect());
        let imports: String = self.imports.iter().map(|import| format!(" {:?}", stamp(import))).collect();
        let own = stamp(&self.input);
        format!("{} {input:?} {own:?} {:?} {extensions:?}{imports}", env!("CARGO_PKG_VERSION"), self.flags)
    }
}

/// An input, and the names that its output may take, the plainest first.
struct Found {
    input: PathBuf,
    names: Vec<PathBuf>,
    parameters: BTreeMap<String, String>,
    fault: Option<String>,
}

/// The jobs, and all the files that they read.
pub fn plan(args: &Args) -> Result<(Vec<Job>, Inputs), String> {
    let found = match &args.table {
        Some(table) => rows(&args.paths[0], table, args)?,
        None => search(&args.paths, &args.out_dir),
    };
    if found.is_empty() {
        return Err("there is nothing to build: no STEP file, or no row of the table, was found".into());
    }
    let mut imports = BTreeMap::new();
    for Found { input, .. } in &found {
        imports.entry(input.clone()).or_insert_with(|| imported_by(input, &args.reading.options()));
    }
    let inputs = Inputs::new(imports.keys().chain(imports.values().flatten()).chain(&args.table));
    let names = distinct_names(&found);
    let jobs = found.into_iter().zip(names).map(|(found, name)| {
        let output = |extension: &String| {
            let mut path = OsString::from(args.out_dir.join(&name));
            path.push(format!(".{}", extension.trim_start_matches('.')));
            PathBuf::from(path)
        };
        let outputs: Vec<PathBuf> = args.format.iter().map(output).collect();
        let fault = found.fault.or(inputs.spare(&outputs).err().map(|error| error.to_string()));
        let settings = found.parameters.iter().map(|(name, value)| format!("--set={name}={value}"));
        let flags = args.reading.flags().into_iter().chain(args.writing.flags()).chain(settings).collect();
        Job {
            imports: imports[&found.input].clone(),
            input: found.input,
            name: name.display().to_string(),
            outputs,
            parameters: found.parameters,
            flags,
            fault,
        }
    });
    Ok((jobs.collect(), inputs))
}

/// For each input the plainest name that no other wants, on file systems that ignore case too.
fn distinct_names(found: &[Found]) -> Vec<PathBuf> {
    let key = |name: &Path| name.to_string_lossy().to_lowercase();
    let mut claims = BTreeMap::<String, usize>::new();
    for found in found {
        let own: std::collections::BTreeSet<String> = found.names.iter().map(|name| key(name)).collect();
        own.into_iter().for_each(|name| *claims.entry(name).or_default() += 1);
    }
    let mut name_of = |found: &Found| {
        found.names.iter().find(|name| claims[&key(name)] == 1).cloned().unwrap_or_else(|| {
            let numbered = (1..).map(|number| PathBuf::from(format!("{}-{number}", found.names[0].display())));
            let free = numbered.into_iter().find(|name| !claims.contains_key(&key(name))).unwrap_or_default();
            claims.insert(key(&free), 1);
            free
        })
    };
    found.iter().map(&mut name_of).collect()
}

/// The length of the ending that marks a STEP file.
fn step_ending(path: &Path) -> Option<usize> {
    let name = path.file_name()?.to_string_lossy().to_ascii_lowercase();
    // macOS leaves a `._` file of metadata beside each one that it copies.
    STEP_ENDINGS.iter().find(|ending| name.ends_with(**ending) && !name.starts_with("._")).map(|ending| ending.len())
}

fn without_ending(path: &Path) -> PathBuf {
    match (step_ending(path), path.to_str()) {
        (Some(length), Some(text)) if path.file_name().is_some_and(|name| name.len() > length) => {
            text[..text.len() - length].into()
        }
        _ => path.with_extension(""),
    }
}

fn search(paths: &[PathBuf], out_dir: &Path) -> Vec<Found> {
    let (out_dir, mut seen, mut found) =
        (fs::canonicalize(out_dir).ok(), std::collections::BTreeSet::new(), Vec::new());
    for root in paths {
        let is_output = |entry: &walkdir::DirEntry| {
            entry.depth() > 0
                && entry.file_type().is_dir()
                && out_dir.is_some()
                && fs::canonicalize(entry.path()).ok() == out_dir
        };
        for entry in WalkDir::new(root)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(|entry| !is_output(entry))
        {
            let (input, fault) = match entry {
                Ok(entry)
                    if entry.file_type().is_dir() || (entry.depth() > 0 && step_ending(entry.path()).is_none()) =>
                {
                    continue;
                }
                Ok(entry) => (entry.into_path(), None),
                Err(error) => {
                    let path = error.path().unwrap_or(root);
                    if error.loop_ancestor().is_some()
                        || (error.depth() > 0 && !path.is_dir() && step_ending(path).is_none())
                    {
                        continue;
                    }
                    (path.to_owned(), error.io_error().map(ToString::to_string))
                }
            };
            let within = input.strip_prefix(root).ok().filter(|rest| !rest.as_os_str().is_empty());
            let (folder, relative) = match within {
                Some(relative) => (root.file_name(), relative.to_owned()),
                None => (root.parent().and_then(Path::file_name), input.file_name().unwrap_or_default().into()),
            };
            let qualified = Path::new(folder.unwrap_or_default()).join(&relative);
            let names = vec![without_ending(&relative), relative, without_ending(&qualified), qualified];
            if seen.insert(std::path::absolute(&input).unwrap_or_else(|_| input.clone())) {
                found.push(Found { input, names, parameters: BTreeMap::new(), fault });
            }
        }
    }
    found
}

fn rows(model: &Path, table: &Path, args: &Args) -> Result<Vec<Found>, String> {
    let known =
        broach::Model::open_with(model, &args.reading.options()).map_err(|error| error.to_string())?.parameters();
    let known: Vec<String> = known.into_iter().map(|parameter| parameter.name).collect();
    let bytes = fs::read(table).map_err(|error| error.to_string());
    let rows = bytes.and_then(|bytes| table::parse(bytes, args.reading.code_page()?, &known));
    let rows = rows.map_err(|message| format!("{}: {message}", table.display()))?;
    let (stem, width) = (model.file_stem().unwrap_or_default().to_string_lossy(), rows.len().to_string().len());
    let found = rows.into_iter().zip(1..).map(|(row, number): (_, usize)| {
        // A name from the table stays one plain file name.
        let plain = |name: String| {
            name.replace(|c: char| c.is_control() || "/\\:*?\"<>|".contains(c), "_").trim_matches('.').to_owned()
        };
        let name =
            row.name.map(plain).filter(|name| !name.is_empty()).unwrap_or_else(|| format!("{stem}-{number:0width$}"));
        Found { input: model.to_owned(), names: vec![name.into()], parameters: row.values, fault: None }
    });
    Ok(found.collect())
}
