package tracegate.result.run;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CallStackTest {
    private static final long PC = 0xffffffff_81000000L;

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            0x1 0x1 bpf_trace_run4+0x8 __traceiter_kmalloc+0x4 bpf_map_alloc+0x9 | bpf_map_alloc+0x9
            misnamed+0x3dc0 bpf_trace_run2+0x8 0x7 do_filter+0x4                 | 0x7
            """)
    void atAnEventOnlyWhatDispatchedItGoes(String chain, String first) {
        List<String> names = List.of(chain.split(" ", -1));

        assertThat(names.get(CallStack.beforeEvent(names))).isEqualTo(first);
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            0x1 0x1 0x2 bpf_prog_load+0x5 __sys_bpf+0x9                  | bpf_prog_load+0x5
            misnamed+0x3dc0 0x2 bpf_prog_load+0x5 __sys_bpf+0x9          | bpf_prog_load+0x5
            0x1 bpf_get_stack_raw_tp+0x4e 0x1 0x2 0x3 bpf_trace_run2+0x4 | 0x3
            perf_trace_init+0x8 perf_tp_event_init+0x9                   | perf_trace_init+0x8
            """)
    void atAFunctionOnlyTheProgramAndItsTrampolineGo(String chain, String first) {
        List<String> names = List.of(chain.split(" ", -1));
        List<Long> addresses = names.stream()
                .map(name -> name.equals("bpf_prog_load+0x5") ? PC + 5 : 0)
                .toList();

        assertThat(names.get(CallStack.beforeFunction(addresses, names, PC))).isEqualTo(first);
    }
}
