package tracegate.engine.probe;

import java.util.ArrayList;
import java.util.List;
import tracegate.compiler.backend.Compiled;
import tracegate.compiler.backend.Postponement;
import tracegate.platform.bpf.BpfMap;
import tracegate.platform.bpf.Insn;
import tracegate.platform.bpf.Program;
import tracegate.platform.bpf.ProgramKind;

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
