/* Broach's C interface. Lengths are in millimetres, and text is UTF-8.
 *
 * A call that can fail returns a status. On failure it sets its result to NULL or zero and, unless `error` is NULL,
 * sets `*error` to an error that the caller frees. A NULL argument is such a failure; any other pointer must be valid.
 * A model may be used by one thread at a time. All other objects may be read by many at once.
 *
 * Generated from src/ by cbindgen. */

#ifndef BROACH_H
#define BROACH_H

#include <stddef.h>
#include <stdint.h>

// How a call ended. More kinds of failure may be added.
typedef enum BroachStatus {
  BROACH_STATUS_OK = 0,
  // A file could not be opened, read or written.
  BROACH_STATUS_IO = 1,
  // The input is malformed, breaks a rule, or passes a limit.
  BROACH_STATUS_INPUT = 2,
  // The input is well formed, but its solid could not be built.
  BROACH_STATUS_BUILD = 3,
  // The result cannot be expressed in the format asked for.
  BROACH_STATUS_OUTPUT = 4,
  // An argument of the call is wrong.
  BROACH_STATUS_USAGE = 5,
  // A fault of the library. The objects of the call can still be freed.
  BROACH_STATUS_INTERNAL = 6,
} BroachStatus;

// Why a call failed.
typedef struct BroachError BroachError;

// The triangles of a shape. Each face has vertices of its own, which along an edge equal its neighbour's exactly.
typedef struct BroachMesh BroachMesh;

// A model file or a STEP file in memory, whose values can be set.
typedef struct BroachModel BroachModel;

// Exact solids, in the assembly that places them.
typedef struct BroachShape BroachShape;

// The faces and edges of all placed solids of a shape, which refer to each other by their places, counted from 0.
typedef struct BroachTopology BroachTopology;

// The arrays of a mesh, which live as long as it does.
typedef struct BroachMeshData {
  size_t vertex_count;
  size_t triangle_count;
  size_t face_count;
  // x, y and z of each vertex.
  const double *positions;
  // The exact outward unit normal at each vertex.
  const double *normals;
  // Three vertices for each triangle, anticlockwise as seen from outside.
  const uint32_t *triangles;
  // The face of each triangle.
  const uint32_t *triangle_faces;
} BroachMeshData;

// The figures of a shape over all its placed solids, at unit density. All are zero for an empty shape.
typedef struct BroachProperties {
  // The number of connected lumps, each with its voids.
  size_t solids;
  size_t faces;
  double volume;
  double area;
  double centroid[3];
  // The least x, y and z, then the greatest.
  double bbox[6];
  // The inertia tensor about the centroid.
  double inertia[3][3];
} BroachProperties;

// An origin and right-handed unit axes.
typedef struct BroachFrame {
  double origin[3];
  double x[3];
  double y[3];
  double z[3];
} BroachFrame;

// One use of an edge.
typedef struct BroachCoedge {
  size_t edge;
  // 1 if the loop runs from the edge's start to its end; else 0.
  int32_t forward;
} BroachCoedge;

// A closed chain of edges, with its face on the left as seen from outside.
typedef struct BroachLoop {
  size_t coedge_count;
  const struct BroachCoedge *coedges;
  // 1 if it encloses a gap in the face; else 0.
  int32_t is_hole;
} BroachLoop;

// A face. More fields may be added at its end.
typedef struct BroachFace {
  // The persistent name that picks it alone within its part.
  const char *name;
  // The name of that part.
  const char *part;
  // "plane", "cylinder", "cone", "sphere", "torus", "extrusion", "revolution" or "spline".
  const char *kind;
  // z is a plane's normal, the axis of a round surface or the direction of an extrusion. It is zero for a spline.
  struct BroachFrame frame;
  // That of a cylinder or sphere, of a cone at its frame's origin, or of the spine of a torus.
  double radius;
  // That of the tube of a torus.
  double minor_radius;
  // That of a cone, which widens along z, in degrees.
  double half_angle;
  // 1 if the outward normal is opposite to the surface's, as on the wall of a hole; else 0.
  int32_t reversed;
  double area;
  // The least and the greatest u, then v, of a box round it. Parameters that are angles are in radians.
  double uv_bounds[4];
  // Red, green, blue and opacity from 0 to 1; all -1 if it has no colour.
  double colour[4];
  size_t loop_count;
  // Those round holes come last.
  const struct BroachLoop *loops;
} BroachFace;

// An edge. More fields may be added at its end.
typedef struct BroachEdge {
  // The persistent name that picks it alone within its part.
  const char *name;
  // "line", "circle", "ellipse" or "spline".
  const char *kind;
  // That of a circle or ellipse; else zero.
  struct BroachFrame frame;
  // Of a circle or ellipse: the semi-axes along the frame's x and y.
  double radii[2];
  // The parameters of its start and its end.
  double range[2];
  double start[3];
  double end[3];
  // A number for the vertex at each end, which the other edges there share.
  size_t vertices[2];
  // The faces on its left and on its right, as seen from outside.
  size_t faces[2];
  double length;
  // 1 if it is convex, -1 if concave, and 0 if its faces meet smoothly.
  int32_t convexity;
} BroachEdge;

// A point, with the outward unit normal of its face or the unit tangent of its edge.
typedef struct BroachSample {
  double point[3];
  double direction[3];
} BroachSample;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The library's version, such as "0.1.0". It is never freed.
const char *broach_version(void);

// A sentence that names the file, the instance or feature, and the cause. It lives as long as the error.
const char *broach_error_message(const struct BroachError *error);

// The name of the step at fault, or NULL. It lives as long as the error.
const char *broach_error_feature(const struct BroachError *error);

// The line of the file at fault, counted from 1; or 0.
size_t broach_error_line(const struct BroachError *error);

// The x, y and z of the place at fault, or NULL. They live as long as the error.
const double *broach_error_point(const struct BroachError *error);

// The name of a face at fault, counted from 0; NULL after the last. It lives as long as the error.
const char *broach_error_face(const struct BroachError *error, size_t index);

// The largest size of a blend, shell, offset or draft that has been found to work; or 0.
double broach_error_largest(const struct BroachError *error);

// Frees an error. Like every `free` here, it takes NULL too.
void broach_error_free(struct BroachError *error);

// Triangles within `chord` of the faces, which turn by at most `degrees` along a side. Zero gives the default of each:
// about a thousandth of the solid's size, and 15.
enum BroachStatus broach_shape_mesh(const struct BroachShape *shape,
                                    double chord,
                                    double degrees,
                                    struct BroachMesh **mesh,
                                    struct BroachError **error);

// The arrays of a mesh; empty ones for NULL.
struct BroachMeshData broach_mesh_data(const struct BroachMesh *mesh);

// The persistent name of a face, counted from 0; NULL after the last. It lives as long as the mesh.
const char *broach_mesh_face_name(const struct BroachMesh *mesh, size_t face);

// Frees a mesh.
void broach_mesh_free(struct BroachMesh *mesh);

// Reads a model file, which has the extension `.toml` or `.json`, or else a STEP file.
enum BroachStatus broach_model_open(const char *path, struct BroachModel **model, struct BroachError **error);

// Reads `size` bytes as the content of a file called `name`, whose extension counts as in `broach_model_open`. The
// paths of a model file's imports start from the folder of `name`.
enum BroachStatus broach_model_read(const void *data,
                                    size_t size,
                                    const char *name,
                                    struct BroachModel **model,
                                    struct BroachError **error);

// Sets a parameter, or `FEATURE.KEY`, to a value as the model file writes it, such as `width / 2 + 0.1 in`. On failure
// the model is as it was.
enum BroachStatus broach_model_set(struct BroachModel *model,
                                   const char *target,
                                   const char *value,
                                   struct BroachError **error);

// As `broach_model_set`, for a number of millimetres or degrees, or a count.
enum BroachStatus broach_model_set_number(struct BroachModel *model,
                                          const char *target,
                                          double value,
                                          struct BroachError **error);

// Builds the solids. A model file builds again only the steps that have changed. The shape outlives the model.
enum BroachStatus broach_model_evaluate(struct BroachModel *model,
                                        struct BroachShape **shape,
                                        struct BroachError **error);

// Frees a model.
void broach_model_free(struct BroachModel *model);

// Integrates over the exact faces.
enum BroachStatus broach_shape_measure(const struct BroachShape *shape,
                                       struct BroachProperties *properties,
                                       struct BroachError **error);

// Checks every solid whole. The error gives the place and the faces of the first flaw.
enum BroachStatus broach_shape_validate(const struct BroachShape *shape, struct BroachError **error);

// Writes the format that the extension names: step, stl, obj, 3mf, glb, png, svg or html. The file appears whole or
// not at all. `chord` and `degrees` are as for `broach_shape_mesh`.
enum BroachStatus broach_shape_write(const struct BroachShape *shape,
                                     const char *path,
                                     double chord,
                                     double degrees,
                                     struct BroachError **error);

// What was assumed or left out on the way, counted from 0; NULL after the last. It lives as long as the shape.
const char *broach_shape_warning(const struct BroachShape *shape, size_t index);

// Frees a shape.
void broach_shape_free(struct BroachShape *shape);

// Lists the faces and edges of a shape. The faces are in the order of a mesh's. The list outlives the shape.
enum BroachStatus broach_shape_topology(const struct BroachShape *shape,
                                        struct BroachTopology **topology,
                                        struct BroachError **error);

// A face; NULL after the last. It lives as long as the topology.
const struct BroachFace *broach_topology_face(const struct BroachTopology *topology, size_t face);

// An edge; NULL after the last. It lives as long as the topology.
const struct BroachEdge *broach_topology_edge(const struct BroachTopology *topology, size_t edge);

// Evaluates the surface of a face.
enum BroachStatus broach_topology_face_at(const struct BroachTopology *topology,
                                          size_t face,
                                          double u,
                                          double v,
                                          struct BroachSample *sample,
                                          struct BroachError **error);

// Evaluates the curve of an edge.
enum BroachStatus broach_topology_edge_at(const struct BroachTopology *topology,
                                          size_t edge,
                                          double t,
                                          struct BroachSample *sample,
                                          struct BroachError **error);

// Frees a topology.
void broach_topology_free(struct BroachTopology *topology);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* BROACH_H */
