package tracegate.probe;

import java.util.ArrayList;
import java.util.List;
import tracegate.bpf.BpfMap;
import tracegate.bpf.Insn;
import tracegate.bpf.Program;
import tracegate.bpf.ProgramKind;
import tracegate.compiler.Compiled;
import tracegate.compiler.Postponement;

/** Loads compiled code with the maps that it names. */
public record Linker(ProgramKind kind, List<BpfMap> maps, SharedMaps shared) {
    /** {@code start} goes before the code. */
    Program load(String name, Compiled compiled, List<Insn> start) {
        List<BpfMap> own = new ArrayList<>();
        try {
            compiled.ownMaps().values().forEach(maker -> own.add(maker.get()));
            List<BpfMap> all = new ArrayList<>(maps);
            all.addAll(own);
            compiled.sharedMaps().forEach(layout -> all.add(shared.obtain(layout)));
            if (compiled.code().usesMap(Postponement.MAP)) {
                all.add(shared.postponed());
            }
            return Program.load(name, kind, compiled.code().after(start), all);
        } finally {
            // The program keeps them alive.
            own.forEach(BpfMap::close);
        }
    }
}
