/* A hydraulic axis with the physics that the paper's model leaves out, in SI units and °C.
 *
 * Oil: viscosity and density follow temperature; stiffness follows pressure, temperature and free
 * air; compression heats it and the barrel cools it. Hoses creep. Orifices turn laminar when cold
 * or nearly shut.
 *
 * Circuit: a servo valve, a compensated one on a load-sensing pump, or an open-centre one on a
 * fixed pump, with optional counterbalance valves. Side B may be vented, as on a single-acting ram.
 * A port's relief valve may weep, a counterbalance valve's seat may leak, and ride control joins
 * side A to a gas accumulator and side B to the tank.
 *
 * Inputs and outputs are rows at 1 kHz. simulator.py names their columns and the parameters, in the
 * same order. */
#include <math.h>

typedef struct {
    /* The cylinder, and its friction: a constant force, and one for each Pa across the piston. */
    double area_a, area_b, stroke, dead_a, dead_b, mass, damping, coulomb, seal_friction;
    /* Free air as a share of the oil; the hoses' compliance, and the share of it that creeps. */
    double air, hose, creep, cooling_time, ambient;
    /* The pump. It senses the load if it has a margin. */
    double supply, droop, max_flow, margin, tank_conductance;
    /* The valve's edges are P to A, A to T, P to B and B to T. */
    double edge[4], overlap[4], progressive, travel, clearance_leak;
    /* The spool. Its delay is in rows. */
    double frequency, zeta, delay, play, null, null_per_kelvin, gain_per_kelvin, max_command;
    double compensated, compensator_drop, compensator_droop;
    /* The counterbalance valves' settings, or 0 for none; and the shock valves' setting. */
    double hold_a, hold_b, pilot_ratio, hold_area, line_volume, relief;
    /* The position loop, which stands in for the operator too. Its period is in rows. */
    double kp, feedforward, dead_band, control_period, sensor_lag;
    /* A score in the barrel confines the internal leak to this place. */
    double score_at, score_width;
    /* The position, and side B's pressure, at the start. */
    double x0, p_b0;
    /* Options and defects, each absent at 0. */
    double cushion, bypass, vented_b, weep_at[2], weep[2], seat, gas;
} Machine;

enum {
    REFERENCE, SPEED, ACTIVE, LOAD, OIL, LEVEL, LEAK_I, LEAK_A, LEAK_B, LEVER, OTHER_LOAD,
    OTHER_FLOW, ENGINE_OFF, WEATHER, GROUND, RIDE, INPUTS
};
enum { COMMAND, P_A, P_B, P_S, X, PORT_A, PORT_B, Q_I, Q_A, Q_B, OUTPUTS };

static double clip(double v, double low, double high) {
    return v < low ? low : v > high ? high : v;
}

/* sign(dp) sqrt|dp|, but linear below 0.2 bar, where its slope would be unbounded. */
static double root(double dp) { return dp / sqrt(sqrt(dp * dp + 4e8)); }

/* ISO VG 46, by Walther's law. */
static double viscosity(double celsius) {
    return 1e-6 * (pow(10, pow(10, 9.4180 - 3.6844 * log10(celsius + 273.15))) - 0.7);
}

static double stiffness(double p, double celsius) {
    return 1.85e9 - 7e6 * (celsius - 20) + 10.5 * p;
}

/* Of the oil, its free air and the hoses together, in m³/Pa. */
static double compliance(const Machine *m, double volume, double hose_volume, double p,
                         double celsius) {
    double absolute = fmax(p + 1e5, 1e4);
    return volume * (1 / stiffness(p, celsius) + m->air * 1e5 / (absolute * absolute))
           + hose_volume * m->hose;
}

/* The discharge coefficient falls with the flow number, whose critical value is 100. */
static double edge_flow(const Machine *m, int e, double opening, double dp, double nu, double rho) {
    double s = fmax(opening - m->overlap[e], 0) / (1 - m->overlap[e]);
    double jet = sqrt(2 / rho) * root(dp);
    double leak = m->clearance_leak * 46e-6 / nu * dp / (1 + 10 * fmax(m->overlap[e] - opening, 0));
    if (s == 0) return leak;
    double area = m->edge[e] * s * (1 - m->progressive + m->progressive * s);
    return leak + area * jet * tanh(2 * (2 * s * m->travel + 1e-5) * fabs(jet) / (100 * nu));
}

/* x and v are the piston's, z is the spool's opening, u the command and ps the supply pressure.
 * Each pair is for sides A and B: p is in the chamber, and port is beyond its holding valve. */
void run(const Machine *m, int rows, const double *in, double *out) {
    const int substeps = 50;
    const double h = 1e-3 / substeps, expansion = 7e-4;
    double x = m->x0, v = 0, bristle = 0, z = 0, dz = 0, stuck = 0, seen = x, u = 0;
    double ps = m->margin ? m->margin : m->supply;
    double p[2] = {(in[LOAD] + m->p_b0 * m->area_b) / m->area_a, m->p_b0};
    double hold[2] = {m->hold_a, m->hold_b};
    if (p[0] < m->p_b0 / 2) { /* The load pulls, so side B carries it. */
        p[0] = m->p_b0;
        p[1] = (p[0] * m->area_a - in[LOAD]) / m->area_b;
    }
    double port[2] = {hold[0] ? 0 : p[0], hold[1] ? 0 : p[1]}, lift[2] = {0, 0};
    double spring = 0, tank = 0, drawn = 0, charge = p[0];
    double fast[2] = {p[0], p[1]}, slow[2] = {p[0], p[1]}, warm[2] = {in[OIL], in[OIL]};
    double dead[2] = {m->dead_a, m->dead_b};

    for (int k = 0; k < rows; k++, in += INPUTS, out += OUTPUTS) {
        if (k % (int)m->control_period == 0) {
            double demand = m->kp * (in[REFERENCE] - seen) + m->feedforward * in[SPEED];
            demand = in[ACTIVE] * clip(demand + m->dead_band * clip(demand / 0.02, -1, 1), -1, 1);
            u = m->max_command * clip(demand + in[LEVER], -1, 1);
        }
        out[COMMAND] = u, out[P_A] = p[0], out[P_B] = p[1], out[P_S] = ps, out[X] = seen;
        out[PORT_A] = port[0], out[PORT_B] = port[1];

        /* The spool follows the command late, with play, and drifts as the oil warms. */
        int late = (int)m->delay < k ? (int)m->delay : k;
        double oil = in[OIL], nu = viscosity(oil), rho = 875 * (1 - expansion * (oil - 15));
        stuck = clip(stuck, out[COMMAND - late * OUTPUTS] / m->max_command - m->play / 2,
                     out[COMMAND - late * OUTPUTS] / m->max_command + m->play / 2);
        double target = stuck * (1 + m->gain_per_kelvin * (oil - 40)) + m->null
                        + m->null_per_kelvin * (oil - 40);
        double w = m->frequency * pow(46e-6 / nu, 0.15);
        double gap = 46e-6 / viscosity((warm[0] + warm[1]) / 2);
        if (m->score_width) gap *= exp(-pow((x - m->score_at) / m->score_width, 4));

        for (int n = 0; n < substeps; n++) {
            /* The valve. */
            dz += h * w * (w * (target - z) - 2 * m->zeta * dz);
            z += h * dz;
            double sensed = z > m->overlap[0] ? port[0] : -z > m->overlap[2] ? port[1] : 0;
            double inlet = ps;
            if (m->compensated) {
                spring += h / 0.015
                          * (m->compensator_drop - m->compensator_droop * (ps - sensed) - spring);
                inlet = fmin(ps, sensed + spring);
            }
            double pa = edge_flow(m, 0, z, inlet - port[0], nu, rho);
            double at = edge_flow(m, 1, -z, port[0] - tank, nu, rho);
            double pb = edge_flow(m, 2, -z, inlet - port[1], nu, rho);
            double bt = edge_flow(m, 3, z, port[1] - tank, nu, rho);
            /* The load-drop check valve. */
            if (m->compensated || m->bypass) pa = fmax(pa, 0), pb = fmax(pb, 0);
            if (m->vented_b) pb = bt = 0;

            /* The return line and the pump. */
            drawn += h / 0.02 * (pa + pb - drawn);
            tank += h / 0.02 * ((at + bt) / m->tank_conductance * sqrt(nu / 46e-6) - tank);
            double pumped = drawn + in[OTHER_FLOW], running = 1 - in[ENGINE_OFF];
            double wanted = m->margin ? fmin(fmax(sensed, in[OTHER_LOAD]) + m->margin, m->supply)
                                      : m->supply * in[LEVEL];
            wanted -= m->supply * (m->droop * pumped / m->max_flow
                                   + 8 * fmax(pumped / (m->max_flow * in[LEVEL]) - 1, 0));
            if (m->bypass) {
                /* The spool throttles the pump's way to tank; the rest passes the relief valve. */
                double spilt = m->bypass * pow(fmax(1 - fabs(z) / 0.85, 0), 2) * sqrt(2 / rho)
                               * root(ps - tank);
                double left = running * m->max_flow * in[LEVEL] - pa - pb - spilt
                              - 1e-9 * fmax(ps - m->supply, 0);
                ps = fmax(ps + h * left / compliance(m, 2e-3, 2e-3, ps, oil), 0);
            } else
                ps += h / (m->margin ? 0.06 : 0.02) * (running * fmax(wanted, 0) - ps);

            /* The leaks: laminar past the piston, and turbulent to the outside. */
            out[Q_I] = in[LEAK_I] * gap * (p[0] - p[1]);
            out[Q_A] = in[LEAK_A] * root(fmax(p[0], 0));
            out[Q_B] = in[LEAK_B] * root(fmax(p[1], 0));

            /* The chambers. */
            double valve[2] = {pa - at, pb - bt}, swept[2] = {m->area_a * v, -m->area_b * v};
            double lost[2] = {out[Q_I] + out[Q_A], out[Q_B] - out[Q_I]};
            double before[2] = {port[0], port[1]};
            double volume[2] = {dead[0] + m->area_a * x, dead[1] + m->area_b * (m->stroke - x)};
            for (int c = 0; c < 2; c++) {
                /* The flow shrinks as it is compressed. Then come the shock valve and the
                 * anti-cavitation check. */
                double q = valve[c] * (1 - 0.5 * port[c] / 1.7e9)
                           - 1e-9 * fmax(port[c] - m->relief, 0)
                           + (m->compensated || m->bypass) * 2e-9 * fmax(tank - port[c] - 2e4, 0);
                q -= m->weep[c] * fmax(port[c] - m->weep_at[c], 0);
                if (hold[c]) {
                    double push = p[c] + m->pilot_ratio * before[1 - c] - hold[c];
                    lift[c] += h / 0.03 * (clip(push / 1.5e7, 0, 1) - lift[c]);
                    double through = 2e-9 * fmax(port[c] - p[c] - 1.5e5, 0)
                                     - m->hold_area * fmax(lift[c] - 0.01, 0) * sqrt(2 / rho)
                                           * root(p[c] - port[c]);
                    if (!c) through -= m->seat * root(fmax(p[c] - port[c], 0));
                    /* A motor spool vents the line at its centre. */
                    double drain = fabs(z) < 0.8 * m->overlap[0] ? 2e-11 * (port[c] - tank) : 0;
                    port[c] += h * (q - through - drain)
                               / compliance(m, m->line_volume, m->line_volume, port[c], oil);
                    q = through;
                }
                if (m->gas) {
                    /* While ride control is off, the accumulator follows the chamber's pressure. */
                    double ridden = in[RIDE] * 2e-9 * (p[c] - (c ? tank : charge));
                    if (!c)
                        charge += h * (1.3 * charge / m->gas * ridden
                                       + (1 - in[RIDE]) * (p[c] - charge) / 3);
                    q -= ridden;
                }
                double hose = hold[c] ? 0 : dead[c];
                double creep_fast = (p[c] - fast[c]) / 0.3, creep_slow = (p[c] - slow[c]) / 5;
                double cooling = (m->ambient + in[WEATHER] - warm[c]) / m->cooling_time;
                q += expansion * volume[c] * cooling
                     - hose * m->hose * m->creep * (creep_fast + creep_slow);
                double rise = h * (q - swept[c] - lost[c])
                              / compliance(m, volume[c], hose, p[c], warm[c]);
                fast[c] += h * creep_fast;
                slow[c] += h * creep_slow;
                warm[c] += h * (cooling + fmax(valve[c], 0) / volume[c] * (oil - warm[c]))
                           + 1.3e-7 * rise;
                p[c] = c && m->vented_b ? 0 : fmax(p[c] + rise, -9e4);
                if (!hold[c]) port[c] = p[c];
            }

            /* The piston: Dahl friction with a Stribeck peak, end stops, the ground, cushions. */
            double grip = (m->coulomb + m->seal_friction * fabs(p[0] - p[1]))
                          * (1 + 0.4 * exp(-fabs(v) / 0.005));
            bristle = (bristle + h * v * grip / 1e-4) / (1 + h * fabs(v) / 1e-4);
            double beyond = x - clip(x, 0, m->stroke);
            double stop = beyond ? m->mass * (4e5 * beyond + 1200 * v) : 0;
            if (in[GROUND] && x < in[GROUND])
                stop += m->supply * m->area_a * (x - in[GROUND]) / 0.02 + 20 * m->mass * v;
            double entered =
                m->cushion ? clip(1 - (v > 0 ? m->stroke - x : x) / m->cushion, 0, 1) : 0;
            stop += entered * 400 * m->mass * v;
            v += h * (p[0] * m->area_a - p[1] * m->area_b - in[LOAD] - bristle - m->damping * v
                      - stop) / m->mass;
            x += h * v;
            seen += h / m->sensor_lag * (x - seen);
        }
    }
}
