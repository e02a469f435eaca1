package tracegate.engine.scope;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.engine.host.Host;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.support.Failure;

/** Emits the tests of whether a task is in a cgroup or below it. The {@code id} of a cgroup is its folder's inode number. */
record CgroupFilter(BpfMap map, long id) implements AutoCloseable {
    private static final String MAP = "cgroup";
    private static final int MAX_DEPTH = 32;

    static CgroupFilter open(Path directory) {
        if (!Files.exists(directory.resolve("cgroup.controllers"))) {
            throw new Failure(
                    "--cgroup " + directory + ": this is not a cgroup v2 directory",
                    "give a directory under the cgroup2 mount, such as /sys/fs/cgroup/system.slice");
        }
        try (Descriptor descriptor = Descriptor.openForReading(directory)) {
            long id = (long) Files.getAttribute(directory, "unix:ino");
            return new CgroupFilter(BpfMap.ofCgroup(MAP, descriptor), id);
        } catch (IOException e) {
            throw Failure.of("cannot examine " + directory, e, "give a cgroup that exists");
        }
    }

    void restrict(Code code, Label outside) {
        code.jumpIf(
                Relation.NE,
                code.call(Callee.Helper.CURRENT_TASK_UNDER_CGROUP, code.map(MAP), Operand.of(0)),
                1,
                outside);
    }

    /** For a program that may wait for a page, which is allowed no map of cgroups. */
    void restrictByAncestors(Code code, Label outside) {
        Virtual wanted = code.copy(Operand.of(id));
        Virtual level = code.copy(Operand.of(0));
        Label next = new Label();
        code.bind(next).jumpIf(Relation.GE, level, MAX_DEPTH, outside);
        Virtual ancestor = code.call(Callee.Helper.GET_CURRENT_ANCESTOR_CGROUP_ID, level);
        code.alu(AluOp.ADD, level, 1)
                .jumpIf(Relation.EQ, ancestor, 0, outside)
                .jumpIf(Relation.NE, Width.W64, ancestor, wanted, next);
    }

    /** 1 or 0. The helpers know only the current task, so this climbs from the task's own group. */
    Virtual includes(Code code, Virtual task, Host host) {
        Virtual wanted = code.copy(Operand.of(id));
        Virtual found = code.copy(Operand.of(0));
        Virtual climbed = code.copy(Operand.of(0));
        Virtual groups = code.readKernel(task, host.offsetOf("task_struct", "cgroups"), 8);
        Virtual group = code.readKernel(groups, host.offsetOf("css_set", "dfl_cgrp"), 8);
        Label next = new Label();
        Label known = new Label();
        code.bind(next).jumpIf(Relation.GE, climbed, MAX_DEPTH, known).jumpIf(Relation.EQ, group, 0, known);
        Virtual node = code.readKernel(group, host.offsetOf("cgroup", "kn"), 8);
        Virtual seen = code.readKernel(node, host.offsetOf("kernfs_node", "id"), 8);
        // A cgroup starts with its own state, whose parent is the parent cgroup's.
        code.move(group, code.readKernel(group, host.offsetOf("cgroup_subsys_state", "parent"), 8))
                .alu(AluOp.ADD, climbed, 1)
                .jumpIf(Relation.NE, Width.W64, seen, wanted, next)
                .move(found, Operand.of(1))
                .bind(known);
        return found;
    }

    @Override
    public void close() {
        map.close();
    }
}
