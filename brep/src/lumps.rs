//! Shells and lumps, which follow from how faces share edges.

use broach_kernel::{Aabb, Point, Transform};

use crate::partition::Partition;
use crate::{Body, Builder, Containment, Error, FaceId};

/// One connected piece of material.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lump {
    pub outer: Vec<FaceId>,
    pub voids: Vec<Vec<FaceId>>,
}

impl Lump {
    pub fn faces(&self) -> impl Iterator<Item = FaceId> {
        self.outer.iter().chain(self.voids.iter().flatten()).copied()
    }
}

impl Body {
    /// The sets of faces that edges join, each in order of index, and in the order of their first faces.
    pub fn shells(&self) -> Vec<Vec<FaceId>> {
        let (mut parts, mut shells) = (Partition::new(self.index_bounds()[2]), Vec::new());
        for (_, edge) in self.edges().filter(|(_, edge)| !edge.faces.contains(&FaceId::NONE)) {
            parts.join(edge.faces[0].index(), edge.faces[1].index());
        }
        let mut places = vec![None; self.index_bounds()[2]];
        for (face, _) in self.faces() {
            let place = *places[parts.root(face.index())].get_or_insert(shells.len());
            shells.resize_with(shells.len().max(place + 1), Vec::new);
            shells[place].push(face);
        }
        shells
    }

    /// The sets into which edges join `faces`. Those, and each set, are in order of index.
    pub(crate) fn connected(&self, faces: &[FaceId]) -> Vec<Vec<FaceId>> {
        let mut parts = Partition::new(faces.len());
        for (i, &face) in faces.iter().enumerate() {
            for other in self[face].coedges().filter_map(|c| faces.binary_search(&self.face_of(c.twin())).ok()) {
                parts.join(i, other);
            }
        }
        let mut members: Vec<_> = faces.iter().enumerate().map(|(i, &face)| (parts.root(i), face)).collect();
        members.sort_unstable();
        members.chunk_by(|a, b| a.0 == b.0).map(|part| part.iter().map(|member| member.1).collect()).collect()
    }

    /// The outer shells, each with its voids. A lone shell is taken to be an outer one.
    pub fn lumps(&self) -> Result<Vec<Lump>, Error> {
        let shells = self.shells();
        if shells.len() == 1 {
            return Ok(shells.into_iter().map(|outer| Lump { outer, voids: Vec::new() }).collect());
        }
        let measured = shells.into_iter().map(|shell| (self.shell_volume(&shell), shell));
        let (outers, voids): (Vec<_>, Vec<_>) = measured.partition(|(volume, _)| *volume > 0.0);
        let sizes: Vec<_> = outers.iter().map(|(volume, shell)| (*volume, self.bounds_of(shell))).collect();
        let mut lumps: Vec<_> = outers.into_iter().map(|(_, outer)| Lump { outer, voids: Vec::new() }).collect();
        let mut solids = vec![None; lumps.len()];
        for (_, void) in voids {
            let (point, bounds) = (self.point_on_shell(&void), self.bounds_of(&void));
            let mut around: Vec<usize> = (0..lumps.len()).filter(|&i| sizes[i].1.contains(&point)).collect();
            around.sort_by(|&a, &b| sizes[a].0.total_cmp(&sizes[b].0));
            let mut holds = |&i: &usize| {
                let solid = solids[i].get_or_insert_with(|| self.extract(lumps[i].outer.iter().copied()));
                self.shell_lies_in(&void, solid).unwrap_or(solid.bounds().encloses(&bounds))
            };
            let home = around
                .into_iter()
                .find(&mut holds)
                .ok_or(Error::Topology { cause: "a shell is inside out", near: point })?;
            lumps[home].voids.push(void);
        }
        Ok(lumps)
    }

    /// Whether a shell lies in a solid that it does not cross; `None` if it touches that with each of its faces.
    pub(crate) fn shell_lies_in(&self, shell: &[FaceId], solid: &Self) -> Option<bool> {
        let mut verdicts = shell.iter().filter_map(|face| solid.classify(&self.point_on_shell(&[*face])).ok());
        verdicts.find(|&verdict| verdict != Containment::On).map(|verdict| verdict == Containment::Inside)
    }

    /// A body of these faces alone, such as those of a [`Lump`].
    pub fn extract(&self, faces: impl IntoIterator<Item = FaceId>) -> Self {
        let mut builder = Builder::new();
        builder.append_faces(self, &mut faces.into_iter(), &Transform::IDENTITY, false, &|origin| origin);
        builder.settle()
    }

    pub(crate) fn bounds_of(&self, faces: &[FaceId]) -> Aabb {
        faces.iter().fold(Aabb::EMPTY, |bounds, &face| bounds.union(&self[face].bounds))
    }

    pub(crate) fn point_on_shell(&self, shell: &[FaceId]) -> Point {
        let face = &self[shell[0]];
        let on_rim = face.coedges().next().map(|coedge| self[coedge.edge].midpoint());
        on_rim.unwrap_or_else(|| face.surface.point(face.surface.domain().at(0.37, 0.41)))
    }
}
