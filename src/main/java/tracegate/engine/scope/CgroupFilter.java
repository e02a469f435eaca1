package tracegate.engine.scope;

import static java.lang.foreign.ValueLayout.JAVA_LONG;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.OptionalLong;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Operand;
import tracegate.compiler.machine.Virtual;
import tracegate.engine.host.Host;
import tracegate.engine.host.Upkeep;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Relation;
import tracegate.platform.bpf.Width;
import tracegate.platform.linux.Descriptor;
import tracegate.platform.linux.SystemCallFailure;
import tracegate.platform.support.Failure;

/** Emits the tests of whether a task is in a cgroup or below it. The cgroup is whichever has the path, so a restarted service stays in scope. */
final class CgroupFilter implements AutoCloseable {
    private static final String MAP = "cgroup";

    /** Holds the cgroup's id, which is its folder's inode number. */
    private static final String ID = "cgroup_id";

    private static final int MAX_DEPTH = 32;

    private final Path directory;
    private final Upkeep upkeep;
    private final BpfMap map;
    private final BpfMap id;
    private final Link chore;
    private Runnable listener = () -> {};
    private boolean isClosed;

    CgroupFilter(Path directory, Upkeep upkeep) {
        this.directory = directory;
        this.upkeep = upkeep;
        long first = idNow().orElseThrow(() -> new Failure(
                "--cgroup " + directory + ": this is not a cgroup v2 directory",
                "give a directory under the cgroup2 mount, such as /sys/fs/cgroup/system.slice"));
        try (Descriptor descriptor = Descriptor.openForReading(directory)) {
            map = BpfMap.ofCgroup(MAP, descriptor);
        }
        id = BpfMap.sharedMemory(ID, Long.BYTES);
        id.memory().set(JAVA_LONG, 0, first);
        upkeep.wakeAt(directory);
        chore = upkeep.keep(this::renew);
    }

    List<BpfMap> maps() {
        return List.of(map, id);
    }

    synchronized void onRenewal(Runnable next) {
        listener = next;
    }

    private OptionalLong idNow() {
        try {
            return Files.exists(directory.resolve("cgroup.controllers"))
                    ? OptionalLong.of((long) Files.getAttribute(directory, "unix:ino"))
                    : OptionalLong.empty();
        } catch (IOException _) {
            return OptionalLong.empty();
        }
    }

    private synchronized boolean renew() {
        OptionalLong now = idNow();
        if (isClosed || now.equals(OptionalLong.of(id.memory().get(JAVA_LONG, 0)))) {
            return false;
        }
        upkeep.wakeAt(directory);
        if (now.isEmpty()) {
            return true;
        }
        try (Descriptor descriptor = Descriptor.openForReading(directory)) {
            map.store(descriptor);
            id.memory().set(JAVA_LONG, 0, now.getAsLong());
            upkeep.noteGap("the cgroup " + directory + " was made anew");
            listener.run();
            return false;
        } catch (SystemCallFailure _) {
            // The cgroup has been removed again.
            return true;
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
        Virtual wanted = code.load(8, code.mapAddress(ID, 0), 0);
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
        Virtual wanted = code.load(8, code.mapAddress(ID, 0), 0);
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
    public synchronized void close() {
        isClosed = true;
        chore.close();
        id.close();
        map.close();
    }
}
