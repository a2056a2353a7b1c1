/* Calls the COM server as VB6 does: through IDispatch, with addresses. It runs the calls of every VB sample in the
 * manual on COM10, where the simulator has its sample tags. */
#define COBJMACROS
#include <windows.h>
#include <ocidl.h>
#include <objsafe.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <tlhelp32.h>

#define CHECK(condition) ((condition) ? (void)0 : (printf("line %d: %s\n%ls\n", __LINE__, #condition, raised), exit(1)))

static const BYTE tag_it[8] = {0x0D, 0x10, 0xA3, 0x01, 0x00, 0x00, 0x07, 0xE0}, slix[8] = {0xB2, 0x6A, 0xBD, 0x47, 0x50, 0x01, 0x04, 0xE0};
static IDispatch *control;
static HRESULT outcome;
static WCHAR raised[512];

/* `kinds` has a letter for each argument: i Integer, a VarPtr, s String, I Integer variable, L Long variable,
 * B Boolean variable, V Variant variable, Y byte array variable. */
static VARIANT invoke(WORD flags, const WCHAR *name, const char *kinds, va_list values) {
    VARIANT arguments[6], result;
    DISPID id, put = DISPID_PROPERTYPUT;
    UINT count = (UINT)strlen(kinds);
    DISPPARAMS parameters = {arguments, &put, count, flags == DISPATCH_PROPERTYPUT};
    EXCEPINFO exception = {0};
    for (UINT i = 0; i < count; i++) {
        VARIANT *v = &arguments[count - 1 - i];
        switch (kinds[i]) {
        case 'i': V_VT(v) = VT_I2, V_I2(v) = (short)va_arg(values, int); break;
        case 'a': V_VT(v) = sizeof(void *) == 8 ? VT_I8 : VT_I4, V_I8(v) = (LONG_PTR)va_arg(values, void *); break;
        case 's': V_VT(v) = VT_BSTR, V_BSTR(v) = SysAllocString(va_arg(values, WCHAR *)); break;
        default:
            V_VT(v) = VT_BYREF | (kinds[i] == 'I' ? VT_I2 : kinds[i] == 'L' ? VT_I4 : kinds[i] == 'B' ? VT_BOOL : kinds[i] == 'V' ? VT_VARIANT : VT_ARRAY | VT_UI1);
            V_BYREF(v) = va_arg(values, void *);
        }
    }
    VariantInit(&result);
    CHECK(IDispatch_GetIDsOfNames(control, &IID_NULL, (WCHAR **)&name, 1, 0, &id) == S_OK);
    outcome = IDispatch_Invoke(control, id, &IID_NULL, 0, flags, &parameters, &result, &exception, NULL);
    lstrcpynW(raised, exception.bstrDescription ? exception.bstrDescription : L"", 512);
    for (UINT i = 0; i < count; i++) VariantClear(&arguments[i]);
    return result;
}

#define INVOKE(flags) va_list values; va_start(values, kinds); VARIANT result = invoke(flags, name, kinds, values); va_end(values)

static VARIANT call(const WCHAR *name, const char *kinds, ...) { INVOKE(DISPATCH_METHOD | DISPATCH_PROPERTYGET); return result; }
static int put(const WCHAR *name, const char *kinds, ...) { INVOKE(DISPATCH_PROPERTYPUT); (void)result; return outcome == S_OK; }
static int raises(const WCHAR *name, const char *kinds, ...) { INVOKE(DISPATCH_METHOD); (void)result; return outcome == DISP_E_EXCEPTION; }
static int number(const WCHAR *name, const char *kinds, ...) { INVOKE(DISPATCH_METHOD | DISPATCH_PROPERTYGET); CHECK(V_VT(&result) == VT_I2); return V_I2(&result); }

static int yes(const WCHAR *name, const char *kinds, ...) {
    INVOKE(DISPATCH_METHOD | DISPATCH_PROPERTYGET);
    CHECK(V_VT(&result) == VT_BOOL && (V_BOOL(&result) == VARIANT_TRUE || V_BOOL(&result) == VARIANT_FALSE));
    return V_BOOL(&result);
}

static void create(void) {
    CLSID class;
    CHECK(CLSIDFromProgID(L"Tagwire.RWM600x", &class) == S_OK);
    CHECK(CoCreateInstance(&class, NULL, CLSCTX_INPROC_SERVER, &IID_IDispatch, (void **)&control) == S_OK);
}

static void open_com10(void) { CHECK(put(L"CommPort", "i", 10) && put(L"PortOpen", "i", -1)); }

/* The event sink. */
static struct { IID iid; DWORD thread; int references, present, cleared, aloha, port_removed, release; BYTE first[8]; } seen;

static HRESULT WINAPI sink_query(IDispatch *self, REFIID iid, void **out) {
    *out = IsEqualIID(iid, &IID_IUnknown) || IsEqualIID(iid, &seen.iid) ? self : NULL;
    return *out ? (seen.references++, S_OK) : E_NOINTERFACE;
}
static ULONG WINAPI sink_add(IDispatch *self) { (void)self; return ++seen.references; }
static ULONG WINAPI sink_release(IDispatch *self) { (void)self; return --seen.references; }

static HRESULT WINAPI sink_invoke(IDispatch *self, DISPID id, REFIID iid, LCID locale, WORD flags, DISPPARAMS *p, VARIANT *r, EXCEPINFO *e, UINT *a) {
    BYTE uid[8];
    (void)self, (void)iid, (void)locale, (void)flags, (void)r, (void)e, (void)a;
    CHECK(GetCurrentThreadId() == seen.thread && control && p->cArgs == (UINT)(3 - id));
    if (id == 2) seen.aloha++;
    if (id == 3) seen.port_removed++;
    if (id == 1 && V_I2(&p->rgvarg[1]) == 0) seen.cleared++;
    if (id == 1 && V_I2(&p->rgvarg[1]) == 1) {
        CHECK(yes(L"GetCurrentUID", "a", uid) && yes(L"isoSelect", "a", uid));
        if (!seen.present++) memcpy(seen.first, uid, 8);
        if (seen.release) CHECK(IDispatch_Release(control) == 0), control = NULL;
    }
    return S_OK;
}

static IDispatchVtbl sink_table = {sink_query, sink_add, sink_release, NULL, NULL, NULL, sink_invoke};
static IDispatch sink = {&sink_table};

static void advise(void) {
    IProvideClassInfo2 *info;
    IConnectionPointContainer *container;
    IConnectionPoint *point;
    DWORD cookie;
    CHECK(IDispatch_QueryInterface(control, &IID_IProvideClassInfo2, (void **)&info) == S_OK);
    CHECK(IProvideClassInfo2_GetGUID(info, GUIDKIND_DEFAULT_SOURCE_DISP_IID, &seen.iid) == S_OK);
    CHECK(IDispatch_QueryInterface(control, &IID_IConnectionPointContainer, (void **)&container) == S_OK);
    CHECK(IConnectionPointContainer_FindConnectionPoint(container, &seen.iid, &point) == S_OK);
    CHECK(IConnectionPoint_Advise(point, (IUnknown *)&sink, &cookie) == S_OK && IConnectionPoint_Unadvise(point, cookie) == S_OK);
    CHECK(seen.references == 0 && IConnectionPoint_Advise(point, (IUnknown *)&sink, &cookie) == S_OK);
    IConnectionPoint_Release(point), IConnectionPointContainer_Release(container), IProvideClassInfo2_Release(info);
    seen.thread = GetCurrentThreadId();
}

static void pump_until(int *counter, int count) {
    MSG message;
    while (*counter < count && GetMessageW(&message, NULL, 0, 0) > 0) DispatchMessageW(&message);
}

static void type_library(void) {
    ITypeInfo *members;
    ITypeLib *library;
    TYPEATTR *attributes;
    IUnknown *other;
    BSTR name;
    UINT index;
    BOOL found;
    CHECK(IDispatch_GetTypeInfo(control, 0, 0, &members) == S_OK && ITypeInfo_GetContainingTypeLib(members, &library, &index) == S_OK);
    CHECK(ITypeLib_GetDocumentation(library, -1, &name, NULL, NULL, NULL) == S_OK && !wcscmp(name, L"RWM600XLib"));
    WCHAR names[][16] = {L"INFO_T", L"TAG_PRESENT", L"TAG_CLEAN", L"RWM600x", L"OnTagEvent", L"PortRemoved"};
    for (int i = 0; i < 6; i++) CHECK(ITypeLib_IsName(library, names[i], 0, &found) == S_OK && found);
    CHECK(ITypeInfo_GetTypeAttr(members, &attributes) == S_OK);
    CHECK(IDispatch_QueryInterface(control, &attributes->guid, (void **)&other) == S_OK && IUnknown_Release(other) == 1);
    CHECK(IDispatch_QueryInterface(control, &IID_IObjectSafety, (void **)&other) == E_NOINTERFACE);
    CHECK(IDispatch_QueryInterface(control, &IID_IMarshal, (void **)&other) == E_NOINTERFACE);
}

static void samples(void) {
    BYTE uid[8], info[12], block[4], buffer[128];
    short dsfid = -1, response = 0, no_size = 0;
    LONG no_buffer = 0;
    VARIANT_BOOL locked = 5;
    CHECK(number(L"gnetPolling", "i", 0) > 0 && !wcsncmp(call(L"GNETVERSION", "").bstrVal, L"PGM-T0702", 9));
    CHECK(!yes(L"isoInventory", "iiIa", 7, 0, &dsfid, uid) && number(L"GetLastError", "") == 0xF0);
    CHECK(yes(L"isoInventory", "iiIa", 7, 0x0D, &dsfid, uid) && dsfid == 0 && !memcmp(uid, tag_it, 8));
    CHECK(yes(L"isoStayQuiet", "a", uid) && yes(L"isoResetToReady", "a", uid) && yes(L"isoSelect", "a", uid));
    CHECK(yes(L"isoGetSystemInformation", "a", info) && !memcmp(info, tag_it, 8) && info[10] == 64 && info[11] == 4);
    CHECK(yes(L"isoWriteSingleBlock", "ia", 9, "abcd") && yes(L"isoLockBlock", "i", 9));
    CHECK(yes(L"isoReadSingleBlock", "iBa", 9, &locked, block) && locked == VARIANT_TRUE && !memcmp(block, "abcd", 4));
    CHECK(yes(L"isoReadSingleBlock", "ia", 0, block) && !memcmp(block, "Tagw", 4));
    CHECK(yes(L"isoIsBlockLock", "iB", 0, &locked) && locked == VARIANT_FALSE && yes(L"IsBlockLock", "iB", 9, &locked) && locked);
    CHECK(number(L"isoReadMultipleBlock", "iia", 8, 2, buffer) == 2 && !memcmp(buffer + 4, "abcd", 4));
    CHECK(number(L"isoWriteMultipleBlock", "iia", 2, 2, buffer) == 0 && number(L"GetLastError", "") == 1);
    CHECK(yes(L"isoWriteAFI", "i", 0xC2) && yes(L"isoLockAFI", "") && yes(L"isoWriteDSFID", "i", 7) && yes(L"isoLockDSFID", ""));
    CHECK(yes(L"IsoInventoryEx", "iiiIa", 0xC0, 0, 0, &dsfid, uid) && dsfid == 7);
    CHECK(number(L"iso15693", "iiaiai", 0x12, 0x20, "\x09", 1, buffer, 128) == 5 && !memcmp(buffer + 1, "abcd", 4));
    CHECK(number(L"iso15693", "iiiiai", 0x12, 0x2B, 1 /* vbNull */, 0, buffer, 128) == 14);
    CHECK(yes(L"isoSelect", "a", slix));
    for (int code = 0xA3; code >= 0xA2; code--) CHECK(yes(L"gnetQuery", "iLIILI", code, &no_buffer, &no_size, &response, &no_buffer, &no_size) && response == 6);
    CHECK(yes(L"gnetQuery", "iLIIai", 0xA5, &no_buffer, &no_size, &response, buffer, 32) && response == 6 && buffer[0] == 0x2F);
    CHECK(yes(L"icodeResetEAS", "") && !yes(L"icodeEAS", "a", buffer) && yes(L"icodeSetEAS", "") && yes(L"icodeEAS", "a", buffer));
    CHECK(yes(L"gnetQuery", "iLIILI", 0xA4, &no_buffer, &no_size, &response, &no_buffer, &no_size) && response == 6 && !yes(L"icodeLockEAS", ""));
    CHECK(put(L"EnableAutoMode", "i", -1) && yes(L"EnableAutoMode", "") && number(L"GetStockCount", "") == 3 && yes(L"GetStockUID", "ia", 0, uid));
    CHECK(put(L"isoMaskBit", "i", 7) && number(L"isoMaskBit", "") == 7 && put(L"isoAFI", "i", 0) && number(L"isoAFI", "") == 0);
    CHECK(put(L"isoRequestMethod", "i", 1) && number(L"isoRequestMethod", "") == 1 && put(L"BuzzerEnable", "i", 0) && !yes(L"BuzzerEnable", ""));
    CHECK(number(L"isoSetAnticollisionParam", "ii", 4, 0) == 15 && yes(L"Power", "i", -1) && !yes(L"gnetBusy", "") && number(L"gnetMachineId", "") == 0);
    CHECK(put(L"Settings", "s", L"9600,N,8,1") && call(L"Baudrate", "").lVal == 9600 && yes(L"PortOpen", "") && yes(L"gnetReset", ""));
}

static void buffers_and_mistakes(void) {
    SAFEARRAY *bytes = SafeArrayCreateVector(VT_UI1, 1, 4), *unsized = NULL;
    VARIANT empty, locked;
    VariantInit(&empty), VariantInit(&locked);
    CHECK(yes(L"isoSelect", "a", tag_it) && yes(L"isoReadSingleBlock", "iY", 0, &bytes) && !memcmp(bytes->pvData, "Tagw", 4));
    CHECK(number(L"isoReadMultipleBlock", "iiY", 0, 2, &unsized) == 2 && unsized->rgsabound[0].cElements == 8);
    CHECK(yes(L"isoReadSingleBlock", "iVV", 0, &locked, &empty) && V_VT(&locked) == VT_BOOL && V_ARRAY(&empty)->rgsabound[0].cElements == 4);
    CHECK(yes(L"isoWriteSingleBlock", "iV", 3, &empty) && yes(L"isoWriteSingleBlock", "iY", 4, &bytes));
    CHECK(raises(L"isoSelect", "Y", &bytes) && wcsstr(raised, L"has 4 bytes, but needs 8"));
    CHECK(raises(L"isoSelect", "a", (void *)1) && raises(L"isoSelect", "s", L"E007") && raises(L"GetCurrentUID", "a", "read-only"));
    CHECK(raises(L"isoLockBlock", "i", 256) && wcsstr(raised, L"block is out of range"));
    CHECK(!raises(L"isoLockBlock", "") && outcome == DISP_E_BADPARAMCOUNT);
}

static int threads(void) {
    THREADENTRY32 entry = {.dwSize = sizeof entry};
    HANDLE snapshot = CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0);
    int count = 0;
    for (BOOL more = Thread32First(snapshot, &entry); more; more = Thread32Next(snapshot, &entry)) count += entry.th32OwnerProcessID == GetCurrentProcessId();
    CloseHandle(snapshot);
    return count;
}

/* A port can be opened only if the round before has let go of it. Every tenth round also starts the listener. */
static void rounds(void) {
    int before = threads();
    for (int round = 0; round < 1000; round++) {
        create();
        open_com10();
        if (round % 10 == 0) {
            advise();
            CHECK(number(L"gnetPolling", "i", 255) == 0);
            pump_until(&seen.aloha, seen.aloha + 1);
        }
        CHECK(IDispatch_Release(control) == 0);
    }
    HANDLE port = CreateFileW(L"\\\\.\\COM10", GENERIC_READ | GENERIC_WRITE, 0, NULL, OPEN_EXISTING, 0, NULL);
    CHECK(threads() <= before && seen.references == 0 && port != INVALID_HANDLE_VALUE && CloseHandle(port));
}

int main(void) {
    CHECK(CoInitialize(NULL) == S_OK);
    create();
    type_library();
    CHECK(put(L"CommPort", "i", 222) && !put(L"PortOpen", "i", -1) && wcsstr(raised, L"cannot open COM222: there is no such port"));
    open_com10();
    advise();
    CHECK(yes(L"isoStockRefresh", "") && number(L"gnetPolling", "i", 255) == 0 && number(L"gnetPolling", "i", 0) > 0 && seen.present == 0);
    pump_until(&seen.aloha, 1);
    CHECK(seen.cleared == 1 && seen.present == 3 && !memcmp(seen.first, tag_it, 8));
    samples();
    buffers_and_mistakes();

    /* A handler releases the object, with more events waiting. */
    seen.release = 1;
    CHECK(yes(L"isoStockRefresh", ""));
    pump_until(&seen.present, 4);
    CHECK(control == NULL && seen.present == 4 && seen.references == 0);
    seen.release = 0;

    create();
    advise();
    CHECK(put(L"Device", "s", L"rwm600:sim?identify=off&scene=unplug.toml") && put(L"PortOpen", "i", -1) && number(L"gnetPolling", "i", 0) == -1);
    pump_until(&seen.port_removed, 1);
    CHECK(IDispatch_Release(control) == 0);

    rounds();
    puts("ok");
    return 0;
}
