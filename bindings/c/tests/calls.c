/* Every call of the interface, on a box whose figures are known, and with bad arguments:  calls OUTPUT.step */

#undef NDEBUG
#include <assert.h>
#include <math.h>
#include <string.h>

#include "broach.h"

static const char BOX[] = "version = 1\n"
                          "parameters = { width = 10 }\n"
                          "[[features]]\nname = 'box'\ntype = 'block'\nsize = ['width', 20, 30]\n"
                          "[[features]]\nname = 'hollow'\ntype = 'shell'\nopen = 'box.top'\nthickness = -1\n"
                          "[[features]]\nname = 'idle'\ntype = 'hole'\nradius = 1\ndepth = 1\nat = { origin = [0, 0, 99] }\n";

static BroachError *error;

static void expect_failure(BroachStatus status, BroachStatus wanted, const char *words) {
    assert(status == wanted);
    assert(strstr(broach_error_message(error), words));
    broach_error_free(error);
}

static double volume_of(BroachModel *model) {
    BroachShape *shape;
    BroachProperties properties;
    assert(!broach_model_evaluate(model, &shape, &error) && !broach_shape_measure(shape, &properties, &error));
    assert(!error && properties.solids == 1 && properties.faces == 11 && fabs(properties.bbox[5] - 30) < 1e-9);
    broach_shape_free(shape);
    return properties.volume;
}

static double enclosed(BroachMeshData data) {
    double volume = 0;
    for (size_t i = 0; i < data.triangle_count; i++) {
        const uint32_t *corners = data.triangles + 3 * i;
        const double *a = data.positions + 3 * corners[0], *b = data.positions + 3 * corners[1],
                     *c = data.positions + 3 * corners[2];
        assert(corners[0] < data.vertex_count && data.triangle_faces[i] < data.face_count);
        for (int k = 0; k < 3; k++) {
            volume += a[k] * (b[(k + 1) % 3] * c[(k + 2) % 3] - b[(k + 2) % 3] * c[(k + 1) % 3]) / 6;
        }
    }
    return volume;
}

/* By the divergence theorem, each plane face adds its area times its distance from the origin, over 3. */
static void walk(const BroachShape *shape, double volume) {
    BroachTopology *all;
    BroachSample on_face, on_edge;
    const BroachFace *face;
    size_t count = 0, holes = 0;

    assert(!broach_shape_validate(shape, &error) && !broach_shape_topology(shape, &all, &error));
    for (; (face = broach_topology_face(all, count)); count++) {
        assert(!strcmp(face->kind, "plane") && !strcmp(face->part, "model") && face->colour[0] == -1);
        assert(!broach_topology_face_at(all, count, face->uv_bounds[0], face->uv_bounds[2], &on_face, &error));
        for (int k = 0; k < 3; k++) {
            assert(on_face.direction[k] == face->frame.z[k] * (face->reversed ? -1 : 1));
            volume -= face->area * on_face.point[k] * on_face.direction[k] / 3;
        }
        for (const BroachLoop *loop = face->loops; loop < face->loops + face->loop_count; loop++) {
            holes += loop->is_hole;
            for (size_t i = 0; i < loop->coedge_count; i++) {
                BroachCoedge own = loop->coedges[i], next = loop->coedges[(i + 1) % loop->coedge_count];
                const BroachEdge *edge = broach_topology_edge(all, own.edge);
                assert(edge->faces[!own.forward] == count && edge->convexity && strstr(edge->name, face->name));
                assert(edge->vertices[own.forward] == broach_topology_edge(all, next.edge)->vertices[!next.forward]);
                assert(!broach_topology_edge_at(all, own.edge, edge->range[0], &on_edge, &error));
                assert(fabs(on_edge.point[0] + edge->length * on_edge.direction[0] - edge->end[0]) < 1e-9);
            }
        }
    }
    assert(count == 11 && holes == 1 && fabs(volume) < 1e-6);
    assert(broach_topology_edge(all, 23) && !broach_topology_edge(all, 24));
    expect_failure(broach_topology_face_at(all, 11, 0, 0, &on_face, &error), BROACH_STATUS_USAGE, "no face 11");
    expect_failure(broach_topology_edge_at(all, 0, NAN, &on_edge, &error), BROACH_STATUS_USAGE, "finite");
    broach_topology_free(all);
}

int main(int argc, char **argv) {
    BroachModel *model;
    BroachShape *shape;
    BroachMesh *mesh;
    const double wide = 40 * 20 * 30 - 38 * 18 * 29;

    assert(argc == 2 && strchr(broach_version(), '.'));
    expect_failure(broach_model_open("no such file.step", &model, &error), BROACH_STATUS_IO, "no such file.step");
    assert(!model);
    expect_failure(broach_model_open(NULL, &model, &error), BROACH_STATUS_USAGE, "`path` is NULL");
    expect_failure(broach_model_open("\xff", &model, &error), BROACH_STATUS_USAGE, "UTF-8");
    expect_failure(broach_model_read("ISO-10303-21;", 13, "cut.step", &model, &error), BROACH_STATUS_INPUT, "cut.step");
    assert(broach_model_evaluate(NULL, &shape, NULL) == BROACH_STATUS_USAGE && !shape);

    assert(!broach_model_read(BOX, strlen(BOX), "box.toml", &model, &error));
    assert(fabs(volume_of(model) - (6000 - 8 * 18 * 29)) < 1e-9);
    expect_failure(broach_model_set(model, "widht", "3", &error), BROACH_STATUS_USAGE, "width");
    expect_failure(broach_model_set_number(model, "width", NAN, &error), BROACH_STATUS_USAGE, "NaN");
    assert(!broach_model_set_number(model, "width", 1.5, &error));
    assert(broach_model_evaluate(model, &shape, &error) == BROACH_STATUS_BUILD);
    assert(!strcmp(broach_error_feature(error), "hollow") && broach_error_line(error) > 6);
    assert(strstr(broach_error_face(error, 0), "box.") && !broach_error_face(error, 9) && broach_error_point(error));
    assert(-0.75 <= broach_error_largest(error) && broach_error_largest(error) < -0.7);
    broach_error_free(error);

    assert(!broach_model_set(model, "width", "4 cm", &error) && !broach_model_evaluate(model, &shape, &error));
    broach_model_free(model);
    walk(shape, wide);
    assert(strstr(broach_shape_warning(shape, 0), "idle") && !broach_shape_warning(shape, 1));
    expect_failure(broach_shape_write(shape, "box.xyz", 0, 0, &error), BROACH_STATUS_USAGE, "extension");
    assert(!broach_shape_write(shape, argv[1], 0, 0, &error) && !broach_shape_mesh(shape, 0, 0, &mesh, &error));
    broach_shape_free(shape);
    assert(fabs(enclosed(broach_mesh_data(mesh)) - wide) < 1e-6);
    assert(strchr(broach_mesh_face_name(mesh, 10), '.') && !broach_mesh_face_name(mesh, 11));
    broach_mesh_free(mesh);

    assert(!broach_model_open(argv[1], &model, &error) && fabs(volume_of(model) - wide) < 1e-6);
    broach_model_free(model);
    broach_model_free(NULL);
    assert(broach_mesh_data(NULL).triangle_count == 0);
    return 0;
}
