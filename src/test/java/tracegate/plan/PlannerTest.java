package tracegate.plan;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import tracegate.arch.Register;
import tracegate.plan.locate.KernelSymbols;
import tracegate.plan.probe.Plan;
import tracegate.plan.probe.PlannedProbe;
import tracegate.plan.probe.Point;
import tracegate.plan.request.ProbeRequest;
import tracegate.plan.request.Scope;
import tracegate.platform.support.Memory;
import tracegate.target.btf.BtfBuilder;
import tracegate.target.btf.BtfType.Parameter;
import tracegate.target.debuginfo.DebugServers;
import tracegate.target.kernel.Kernel;
import tracegate.target.kernel.KernelDwarf;
import tracegate.target.kernel.ModuleFiles;
import tracegate.target.kernel.SmallKernel;
import tracegate.target.space.KernelSpace;

/** Plans on a made-up kernel, with no root. */
class PlannerTest {
    private final List<String> warnings = new ArrayList<>();
    private SmallKernel files;
    private Kernel kernel;
    private KernelSpace space;
    private long read;
    private long write;

    /** The kernel as it is now, with a module "disk" that is installed. */
    private final class Machine implements Snapshot {
        private final TracedCode code = new TracedCode(
                space,
                new KernelSymbols(
                        () -> kernel,
                        new KernelDwarf(
                                kernel,
                                Optional.empty(),
                                new ModuleFiles(kernel, List.of(), Optional.empty()),
                                DebugServers.NONE),
                        warnings::add,
                        false));

        @Override
        public KernelSpace kernel() {
            return space;
        }

        @Override
        public TracedCode mainCode() {
            return code;
        }

        @Override
        public Optional<ProgramFiles> files() {
            return Optional.empty();
        }

        @Override
        public Optional<Set<String>> namesInInstalled(String module) {
            return Optional.of(Set.of("disk_read")).filter(_ -> module.equals("disk"));
        }

        @Override
        public int cpus() {
            return 2;
        }

        @Override
        public Set<Register> keptUntilReturn(long address) {
            return Set.of();
        }

        @Override
        public List<Long> askGdb(String where) {
            throw new AssertionError("GDB was asked for " + where);
        }
    }

    @BeforeEach
    void boot(@TempDir Path root) {
        files = new SmallKernel(root);
        read = files.function("file_read", files.word, new Parameter("count", files.word));
        write = files.function("file_write", files.word, new Parameter("count", files.word));
        kernel = files.start();
        space = new KernelSpace(() -> kernel, Memory.NONE);
    }

    private Planner planner() {
        return new Planner(new Machine(), warnings::add);
    }

    private TracePlan plan(String... places) {
        List<ProbeRequest> probes =
                Stream.of(places).map(place -> Specs.counting(place, "1")).toList();
        return planner().plan(Specs.request(probes, new Scope.Everything(), 256));
    }

    private TracePlan extended(TracePlan earlier, String newModule) {
        return earlier.with(earlier.latestQueries().stream()
                .flatMap(query -> planner().addition(earlier, query, newModule::equals).stream())
                .toList());
    }

    private static List<Point> pointsOf(Map<Integer, PlannedProbe> probes) {
        return probes.values().stream().map(PlannedProbe::point).toList();
    }

    private Point at(long address) {
        return new Point.Instruction(space, address);
    }

    @Test
    void eachProbeHasAnIdAndThePointThatItsPlaceMeans() {
        Plan plan = plan("file_write", "file_read", "sample:99hz").plan();

        assertThat(plan.probes()).containsOnlyKeys(0, 1, 2);
        assertThat(pointsOf(plan.probes()))
                .startsWith(at(write), at(read))
                .last()
                .isInstanceOf(Point.Samples.class);
    }

    @Test
    void theSameRequestGivesAnEqualPlan() {
        assertThat(plan("file_read").plan())
                .isEqualTo(plan("file_read").plan())
                .isNotEqualTo(plan("file_write").plan());
    }

    @Test
    void aModuleThatComesAddsOnlyItsOwnProbes() {
        TracePlan first = plan("file_read", "disk:disk_read");
        assertThat(pointsOf(first.plan().probes())).containsExactly(at(read));
        assertThat(warnings).containsExactly("waiting for module disk to be loaded, for disk:disk_read");

        files.module("disk", SmallKernel.MODULE, new BtfBuilder(files.types));
        files.symbol(SmallKernel.MODULE, 't', "disk_read\t[disk]");
        kernel = files.restart();
        TracePlan second = extended(first, "disk");

        Plan.Difference difference = second.plan().since(first.plan());
        assertThat(difference.added()).containsOnlyKeys(1);
        assertThat(pointsOf(difference.added())).containsExactly(at(SmallKernel.MODULE));
        assertThat(difference.removed()).isEmpty();
        assertThat(second.waiting()).isEmpty();
    }

    @Test
    void aProbeThatIsPlannedAgainGetsANewId() {
        TracePlan first = plan("file_read", "file_write");

        TracePlan second = extended(first.without(Set.of(0)), "");

        Plan.Difference difference = second.plan().since(first.plan());
        assertThat(difference.removed()).containsExactly(0);
        assertThat(difference.added()).containsOnlyKeys(2);
        assertThat(pointsOf(difference.added())).containsExactly(at(read));
    }

    @Test
    void aNameThatNoInstalledModuleHasIsRefused() {
        assertThatThrownBy(() -> plan("disk:disk_write")).hasMessageContaining("no module disk is loaded");
        assertThatThrownBy(() -> plan("tape:disk_read")).hasMessageContaining("no module tape is loaded");
    }
}
