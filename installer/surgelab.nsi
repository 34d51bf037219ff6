; The Windows installer. It needs no administrator: everything goes to the user's own folders and registry.
; makensis -DVERSION=1.0 -DBUNDLE=dist/SurgeLab -DSETUP=dist/setup.exe installer/surgelab.nsi
Unicode true
Target amd64-unicode
RequestExecutionLevel user
SetCompressor zlib
ManifestDPIAware true

!include MUI2.nsh

!define WINDOW "$INSTDIR\SurgeLab Window.exe"
!define CLASSES "Software\Classes"
!define KIND "SurgeLab.Record"
!define UNINSTALL "Software\Microsoft\Windows\CurrentVersion\Uninstall\SurgeLab"

Name "SurgeLab"
OutFile "${SETUP}"
InstallDir "$LOCALAPPDATA\Programs\SurgeLab"

!define MUI_FINISHPAGE_RUN "${WINDOW}"
!insertmacro MUI_PAGE_LICENSE "${BUNDLE}/LICENSE"
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE "English"
!insertmacro MUI_LANGUAGE "PortugueseBR"

; "Open with" only: the vendor's viewer stays the default for its files.
!macro offer SUFFIX
    WriteRegStr HKCU "${CLASSES}\${SUFFIX}\OpenWithProgids" "${KIND}" ""
!macroend

!macro withdraw SUFFIX
    DeleteRegValue HKCU "${CLASSES}\${SUFFIX}\OpenWithProgids" "${KIND}"
    DeleteRegKey /ifempty HKCU "${CLASSES}\${SUFFIX}\OpenWithProgids"
    DeleteRegKey /ifempty HKCU "${CLASSES}\${SUFFIX}"
!macroend

!macro each_suffix DO
    !insertmacro ${DO} .cfg
    !insertmacro ${DO} .cff
    !insertmacro ${DO} .zic
    !insertmacro ${DO} .cev
    !insertmacro ${DO} .eve
    !insertmacro ${DO} .all
    !insertmacro ${DO} .pl4
    !insertmacro ${DO} .adf
    !insertmacro ${DO} .mat
    !insertmacro ${DO} .h5
    !insertmacro ${DO} .hdf5
!macroend

!macro tell_explorer
    System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section
    ; An earlier release's libraries must not mix with these.
    RMDir /r "$INSTDIR\_internal"
    SetOutPath "$INSTDIR"
    File /r "${BUNDLE}/*"
    WriteUninstaller "$INSTDIR\Uninstall.exe"
    SetOutPath "$DOCUMENTS"
    CreateShortcut "$SMPROGRAMS\SurgeLab.lnk" "${WINDOW}"

    WriteRegStr HKCU "${CLASSES}\${KIND}" "" "SurgeLab"
    WriteRegStr HKCU "${CLASSES}\${KIND}\DefaultIcon" "" "${WINDOW},0"
    WriteRegStr HKCU "${CLASSES}\${KIND}\shell\open" "FriendlyAppName" "SurgeLab"
    WriteRegStr HKCU "${CLASSES}\${KIND}\shell\open\command" "" '"${WINDOW}" open "%1"'
    !insertmacro each_suffix offer
    !insertmacro tell_explorer

    WriteRegStr HKCU "${UNINSTALL}" "DisplayName" "SurgeLab"
    WriteRegStr HKCU "${UNINSTALL}" "DisplayVersion" "${VERSION}"
    WriteRegStr HKCU "${UNINSTALL}" "DisplayIcon" "${WINDOW},0"
    WriteRegStr HKCU "${UNINSTALL}" "UninstallString" '"$INSTDIR\Uninstall.exe"'
    WriteRegStr HKCU "${UNINSTALL}" "QuietUninstallString" '"$INSTDIR\Uninstall.exe" /S'
    WriteRegDWORD HKCU "${UNINSTALL}" "NoModify" 1
    WriteRegDWORD HKCU "${UNINSTALL}" "NoRepair" 1
SectionEnd

; Only what was installed goes: files that the user put beside it stay, and so do settings and the line library.
Section Uninstall
    RMDir /r "$INSTDIR\_internal"
    Delete "${WINDOW}"
    Delete "$INSTDIR\surgelab.exe"
    Delete "$INSTDIR\LICENSE"
    Delete "$INSTDIR\Uninstall.exe"
    RMDir "$INSTDIR"
    Delete "$SMPROGRAMS\SurgeLab.lnk"
    !insertmacro each_suffix withdraw
    DeleteRegKey HKCU "${CLASSES}\${KIND}"
    DeleteRegKey HKCU "${UNINSTALL}"
    !insertmacro tell_explorer
SectionEnd
