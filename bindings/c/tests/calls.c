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
    assert(!strcmp(broach_error_feature(error), "hollow"));
    broach_error_free(error);

    assert(!broach_model_set(model, "width", "4 cm", &error) && !broach_model_evaluate(model, &shape, &error));
    broach_model_free(model);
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
