package tracegate.engine.scope;

import static java.util.stream.Collectors.toMap;

import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Predicate;
import tracegate.compiler.ir.Op;
import tracegate.compiler.machine.Code;
import tracegate.compiler.machine.Virtual;
import tracegate.engine.host.Host;
import tracegate.plan.request.Scope;
import tracegate.platform.bpf.AluOp;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Callee;
import tracegate.platform.bpf.Label;
import tracegate.platform.bpf.Link;
import tracegate.platform.bpf.Relation;
import tracegate.platform.linux.HeldFile;
import tracegate.platform.linux.KernelFiles;
import tracegate.platform.support.Failure;
import tracegate.platform.support.Messages;
import tracegate.target.cgroup.CgroupTree;
import tracegate.target.cgroup.NamedOwners;
import tracegate.target.cgroup.Owner;

/** A scope of cgroups, and the tests and names of cgroups that expressions ask for. */
public final class CgroupFilter implements AutoCloseable {
    private final Host host;
    private final CgroupTree tree;
    private final CgroupCensus census;
    private final Predicate<Owner> isInScope;
    private final int scopeMark;
    private Link foresight = () -> {};
    /** What the runtimes' lists of containers were like when they were last read. */
    private Map<Path, Optional<HeldFile.Stamp>> stamps = Map.of();

    private volatile Runnable listener = () -> {};
    private volatile Optional<Failure> unknown = Optional.empty();

    CgroupFilter(Host host, Scope scope) {
        this.host = host;
        tree = scope instanceof Scope.Cgroup(Path directory) ? CgroupTree.around(directory) : CgroupTree.ofNode();
        isInScope = switch (scope) {
            case Scope.Cgroup(Path directory) -> within(tree.pathOf(directory));
            case Scope.Named(NamedOwners names) -> names.testOn(tree);
            case Scope.Everything _, Scope.Processes _, Scope.Families _, Scope.Children _ -> _ -> false;
        };
        if (!(scope instanceof Scope.Cgroup)) {
            tree.rehearse();
        }
        census = new CgroupCensus(host, tree);
        scopeMark = census.markFor(scope, isInScope);
        census.tell(this::marked);
        try {
            if (scope instanceof Scope.Named(NamedOwners names)) {
                lookFor(names);
            }
        } catch (Failure e) {
            close();
            throw e;
        }
    }

    private static Predicate<Owner> within(String top) {
        return owner -> owner.isWithin(top);
    }

    /** A name that is unknown may be that of a container which is yet to be made. */
    private void lookFor(NamedOwners names) {
        foresee(names);
        if (names.ofKind(Owner.Kind.CONTAINER).isPresent()) {
            foresight = host.upkeep().keep(() -> foreseeIfCreated(names));
        }
        List<Owner> found = CgroupTree.topmost(census.running(), isInScope);
        names.requireUnambiguous(found);
        if (found.isEmpty()) {
            unknown = names.unknownOn(tree, census.running());
            Messages.note("waiting for " + names
                    + unknown.map(why -> ", which this machine does not know yet; " + why.remedy())
                            .orElse(" to start"));
        }
    }

    private void foresee(NamedOwners names) {
        census.expect(names.foreseenPaths(tree).toList(), scopeMark);
    }

    /** A runtime creates a container well before it starts it. */
    private boolean foreseeIfCreated(NamedOwners names) {
        if (stamps.isEmpty()
                || !stamps.entrySet().stream()
                        .allMatch(list -> HeldFile.stampOf(list.getKey()).equals(list.getValue()))) {
            stamps = tree.runtimes().lists().stream().collect(toMap(list -> list, HeldFile::stampOf));
            stamps.keySet().forEach(host.upkeep()::wakeAt);
            foresee(names);
        }
        return false;
    }

    private void marked(Owner owner, int marks, OptionalLong lateSince) {
        if (lateSince.isPresent() && mayHaveRun(owner)) {
            host.upkeep()
                    .noteGap(
                            owner.container().isEmpty() ? "a cgroup was made" : "a container started",
                            lateSince.getAsLong());
        }
        if ((marks & scopeMark) != 0) {
            unknown = Optional.empty();
            listener.run();
        }
    }

    private boolean mayHaveRun(Owner owner) {
        Path folder = tree.folderOf(owner);
        return !KernelFiles.readIfPresent(folder.resolve("cgroup.events"))
                        .orElse("")
                        .contains("populated 0")
                || !KernelFiles.readIfPresent(folder.resolve("cpu.stat"))
                        .orElse("")
                        .startsWith("usage_usec 0\n");
    }

    /** Why there has been nothing to trace, if no cgroup has had the scope's name and the machine does not know that name. */
    public Optional<Failure> unknownName() {
        return unknown;
    }

    public Optional<Owner> ownerOf(long id) {
        return census.ownerOf(id);
    }

    /** As {@link CgroupCensus#forgetAfter}. */
    public void forgetAfter(Duration time) {
        census.forgetAfter(time);
    }

    /** The folders that make up the scope at present. */
    public List<Path> folders() {
        return CgroupTree.topmost(census.running(), isInScope).stream()
                .map(tree::folderOf)
                .toList();
    }

    /** The listener runs whenever a cgroup joins the scope. */
    public void onNewCgroup(Runnable next) {
        listener = next;
    }

    BpfMap map() {
        return census.map();
    }

    void restrict(Code code, Label outside) {
        code.jumpIf(Relation.EQ, marksOf(code, code.call(Callee.Helper.GET_CURRENT_CGROUP_ID), scopeMark), 0, outside);
    }

    /** 1 or 0. */
    Virtual includes(Code code, Virtual task) {
        Virtual groups = code.readKernel(task, host.offsetOf("task_struct", "cgroups"), 8);
        Virtual cgroup = code.readKernel(groups, host.offsetOf("css_set", "dfl_cgrp"), 8);
        return has(code, CgroupEvents.idOf(code, cgroup, host), scopeMark);
    }

    /** 1 or 0, for the running task. */
    Virtual passes(Code code, Op.TestOwner test) {
        return has(code, code.call(Callee.Helper.GET_CURRENT_CGROUP_ID), census.markFor(test, test::holdsFor));
    }

    private static Virtual has(Code code, Virtual id, int mark) {
        Virtual marks = marksOf(code, id, mark);
        code.alu(AluOp.RSH, marks, Integer.numberOfTrailingZeros(mark));
        return marks;
    }

    private static Virtual marksOf(Code code, Virtual id, int wanted) {
        Virtual marks = CgroupTable.marksOf(code, id);
        code.alu(AluOp.AND, marks, wanted);
        return marks;
    }

    @Override
    public void close() {
        foresight.close();
        census.close();
    }
}
