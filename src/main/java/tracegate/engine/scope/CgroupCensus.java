package tracegate.engine.scope;

import static java.util.stream.Collectors.toSet;

import java.time.Duration;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.SequencedMap;
import java.util.SequencedSet;
import java.util.Set;
import java.util.function.Predicate;
import tracegate.engine.host.Host;
import tracegate.engine.host.Upkeep;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Link;
import tracegate.platform.support.Failure;
import tracegate.target.cgroup.CgroupTree;
import tracegate.target.cgroup.Owner;

/**
 * Knows whose each cgroup is, also after the cgroup has gone, and keeps a mark in the kernel on those that pass each of its tests. The
 * doorbell's lock is taken before this object's.
 */
final class CgroupCensus implements CgroupEvents.Listener, AutoCloseable {
    /** So many cgroups that have gone are always remembered, and never more than the second number. */
    private static final int FEW_GONE = 1024;

    private static final int MOST_GONE = 1 << 18;

    /** Is told when a cgroup has got or lost a mark. */
    interface Observer {
        /** {@code lateSince} is there if the kernel had given the cgroup other marks, and has the time at which the cgroup was made. */
        void marked(Owner owner, int marks, OptionalLong lateSince);
    }

    private record Gone(Owner owner, long time) {}

    private final CgroupTree tree;
    private final Upkeep upkeep;
    private final CgroupTable table = new CgroupTable();
    private final SequencedMap<Object, Predicate<Owner>> tests = new LinkedHashMap<>();
    private final Map<Long, CgroupTree.Cgroup> live = new LinkedHashMap<>();
    private final SequencedMap<Long, Gone> gone = new LinkedHashMap<>();
    /** The keys of the cgroups and paths that have gone lately. A task has hits after it has left its cgroup, and a path may come back. */
    private final SequencedSet<Long> lingering = new LinkedHashSet<>();

    private final CgroupEvents events;
    private final Link chore;
    private Observer observer = (_, _, _) -> {};
    private long retentionNanos = Long.MAX_VALUE;
    private Set<Long> expected = Set.of();
    private long missed;
    private boolean isClosed;

    CgroupCensus(Host host, CgroupTree tree) {
        this.tree = tree;
        this.upkeep = host.upkeep();
        // News waits for the first count, which may lack the news' parent otherwise.
        synchronized (this) {
            try {
                events = new CgroupEvents(host, table, this);
            } catch (Failure e) {
                table.close();
                throw e;
            }
            recount();
        }
        chore = upkeep.keep(this::recountIfBehind);
    }

    BpfMap map() {
        return table.map();
    }

    synchronized void tell(Observer next) {
        observer = next;
    }

    /** Lets the names of cgroups be forgotten once they have been gone this long. */
    synchronized void forgetAfter(Duration time) {
        retentionNanos = time.toNanos();
    }

    synchronized List<CgroupTree.Cgroup> running() {
        return List.copyOf(live.values());
    }

    /** The mark of the cgroups that pass the test. Tests with equal keys share one. */
    synchronized int markFor(Object key, Predicate<Owner> test) {
        if (!tests.containsKey(key)) {
            if (tests.size() == CgroupTable.MARKS) {
                throw new Failure(
                        "a run can make " + CgroupTable.MARKS
                                + " different tests of cgroups' names, its scope among them",
                        "join some into one pattern, with ~");
            }
            tests.put(key, test);
            live.values().forEach(cgroup -> mark(cgroup, OptionalLong.empty()));
        }
        return 1 << List.copyOf(tests.keySet()).indexOf(key);
    }

    /** Has a cgroup that is made at one of these paths start with the mark, in place of the paths that were given before. */
    synchronized void expect(List<String> paths, int mark) {
        if (isClosed) {
            return;
        }
        Set<Long> keys = paths.stream().map(CgroupTable::keyOf).collect(toSet());
        expected.stream().filter(key -> !keys.contains(key)).forEach(key -> table.set(key, 0));
        keys.forEach(key -> table.set(key, table.marksOf(key) | mark));
        expected = keys;
    }

    /** Empty for a cgroup that was never in sight. */
    Optional<Owner> ownerOf(long id) {
        return known(id).or(() -> {
            events.catchUp();
            recountIfBehind();
            return known(id);
        });
    }

    private synchronized Optional<Owner> known(long id) {
        return Optional.ofNullable(live.get(id))
                .map(CgroupTree.Cgroup::owner)
                .or(() -> Optional.ofNullable(gone.get(id)).map(Gone::owner));
    }

    @Override
    public synchronized void made(long id, long parent, String name, long time) {
        CgroupTree.Cgroup above = live.get(parent);
        if (above == null) {
            table.set(id, 0);
            return;
        }
        Owner owner = tree.ownerOfChild(above.owner(), name);
        // The kubelet makes a pod's cgroup before any file says which pod that is.
        if (above.owner().pod().isEmpty() && !owner.pod().isEmpty() && CgroupTree.isOfPod(above.owner())) {
            enter(
                    new CgroupTree.Cgroup(parent, above.parent(), above.owner().inPod(owner.pod())),
                    OptionalLong.empty());
        }
        enter(new CgroupTree.Cgroup(id, parent, owner), OptionalLong.of(time));
    }

    private void enter(CgroupTree.Cgroup cgroup, OptionalLong since) {
        live.put(cgroup.id(), cgroup);
        mark(cgroup, since);
    }

    private void mark(CgroupTree.Cgroup cgroup, OptionalLong since) {
        int marks = 0;
        int next = 1;
        for (Predicate<Owner> test : tests.values()) {
            marks |= test.test(cgroup.owner()) ? next : 0;
            next <<= 1;
        }
        boolean isLate = table.marksOf(cgroup.id()) != marks;
        if (!table.set(cgroup.id(), marks)) {
            upkeep.noteLastingGap(
                    "the scope or a condition holds for too many cgroups, and some of them were left out");
        }
        long path = CgroupTable.keyOf(cgroup.owner().path());
        lingering.remove(path);
        table.set(path, marks == table.marksOf(cgroup.parent()) ? 0 : marks);
        observer.marked(cgroup.owner(), marks, isLate ? since : OptionalLong.empty());
    }

    @Override
    public synchronized void removed(long id) {
        CgroupTree.Cgroup cgroup = live.remove(id);
        long now = System.nanoTime();
        lingering.add(id);
        if (cgroup != null) {
            gone.put(id, new Gone(cgroup.owner(), now));
            Optional.of(CgroupTable.keyOf(cgroup.owner().path()))
                    .filter(path -> table.marksOf(path) != 0 && !expected.contains(path))
                    .ifPresent(lingering::add);
        }
        while (lingering.size() > FEW_GONE) {
            table.set(lingering.removeFirst(), 0);
        }
        while (gone.size() > MOST_GONE
                || (gone.size() > FEW_GONE && now - gone.firstEntry().getValue().time() > retentionNanos)) {
            gone.pollFirstEntry();
        }
    }

    private synchronized boolean recountIfBehind() {
        if (!isClosed && events.missed() != missed) {
            missed = events.missed();
            recount();
        }
        return false;
    }

    private void recount() {
        Set<Long> unseen = new HashSet<>(live.keySet());
        tree.all().stream()
                .filter(cgroup -> !unseen.remove(cgroup.id()))
                .forEach(cgroup -> enter(cgroup, OptionalLong.of(upkeep.lastLook())));
        unseen.forEach(this::removed);
    }

    @Override
    public void close() {
        chore.close();
        synchronized (this) {
            isClosed = true;
        }
        events.close();
        table.close();
    }
}
