# The words of the hosted pages, by their English wording. Each {} is filled in, in order.
Sign in:
  it: Accedi
  ar: تسجيل الدخول
Sign out:
  it: Esci
  ar: تسجيل الخروج
Email or username:
  it: Email o nome utente
  ar: البريد الإلكتروني أو اسم المستخدم
Email:
  it: Email
  ar: البريد الإلكتروني
Password:
  it: Password
  ar: كلمة المرور
New password:
  it: Nuova password
  ar: كلمة المرور الجديدة
Current password:
  it: Password attuale
  ar: كلمة المرور الحالية
At least {} characters.:
  it: Almeno {} caratteri.
  ar: "الحد الأدنى لعدد الأحرف: {}."
Code:
  it: Codice
  ar: الرمز
Continue:
  it: Continua
  ar: متابعة
Continue with {}:
  it: Continua con {}
  ar: المتابعة عبر {}
Forgot your password?:
  it: Password dimenticata?
  ar: هل نسيت كلمة المرور؟
Create an account:
  it: Crea un account
  ar: إنشاء حساب
Create account:
  it: Crea account
  ar: إنشاء الحساب
I have an account:
  it: Ho già un account
  ar: لديّ حساب
Accept your invitation:
  it: Accetta l’invito
  ar: قبول الدعوة
Accept as {}:
  it: Accetta come {}
  ar: القبول باسم {}
Create the first administrator:
  it: Crea il primo amministratore
  ar: إنشاء المسؤول الأول
Check your mail:
  it: Controlla la posta
  ar: تحقّق من بريدك
The link works once, within 24 hours.:
  it: Il link funziona una sola volta, entro 24 ore.
  ar: يعمل الرابط مرة واحدة خلال 24 ساعة.
Send me a link:
  it: Inviami un link
  ar: أرسل لي رابطًا
Go to sign-in:
  it: Vai all’accesso
  ar: الانتقال إلى تسجيل الدخول
Choose a new password:
  it: Scegli una nuova password
  ar: اختر كلمة مرور جديدة
For the user {}.:
  it: Per l’utente {}.
  ar: للمستخدم {}.
Change password:
  it: Cambia password
  ar: تغيير كلمة المرور
Your password has expired.:
  it: La tua password è scaduta.
  ar: انتهت صلاحية كلمة مرورك.
Confirm your address:
  it: Conferma il tuo indirizzo
  ar: أكّد بريدك الإلكتروني
Confirm:
  it: Conferma
  ar: تأكيد
Second factor:
  it: Secondo fattore
  ar: التحقق بخطوتين
Enter the code from your authenticator app, or one of your recovery codes.:
  it: Inserisci il codice dell’app di autenticazione, oppure uno dei tuoi codici di recupero.
  ar: أدخل الرمز من تطبيق المصادقة، أو أحد رموز الاسترداد.
Set up a second factor:
  it: Configura un secondo fattore
  ar: إعداد التحقق بخطوتين
Scan this with an authenticator app, or type in the key below it. Then enter the code that the app shows.:
  it: Inquadra il codice con un’app di autenticazione, oppure digita la chiave qui sotto. Poi inserisci il codice mostrato dall’app.
  ar: امسح هذا الرمز بتطبيق مصادقة، أو اكتب المفتاح الذي تحته. ثم أدخل الرمز الذي يعرضه التطبيق.
QR code:
  it: Codice QR
  ar: رمز الاستجابة السريعة
Your recovery codes:
  it: I tuoi codici di recupero
  ar: رموز الاسترداد
"Each signs you in once without the app. Keep them somewhere safe: they are not shown again.":
  it: "Ognuno permette un solo accesso senza l’app. Conservali al sicuro: non verranno più mostrati."
  ar: يتيح كل رمز الدخول مرة واحدة دون التطبيق. احفظها في مكان آمن، فلن تُعرض مرة أخرى.
An authenticator app protects your account even if your password is stolen.:
  it: Un’app di autenticazione protegge il tuo account anche se la password viene rubata.
  ar: يحمي تطبيق المصادقة حسابك حتى لو سُرقت كلمة مرورك.
Your second factor is set up. Changing it needs a code.:
  it: Il secondo fattore è attivo. Per modificarlo serve un codice.
  ar: التحقق بخطوتين مفعّل. يتطلب تغييره رمزًا.
Get new recovery codes:
  it: Genera nuovi codici di recupero
  ar: إنشاء رموز استرداد جديدة
Remove second factor:
  it: Rimuovi il secondo fattore
  ar: إيقاف التحقق بخطوتين
Open the console:
  it: Apri la console
  ar: فتح لوحة الإدارة
My account:
  it: Il mio account
  ar: حسابي
Home:
  it: Pagina iniziale
  ar: الصفحة الرئيسية
Username:
  it: Nome utente
  ar: اسم المستخدم
Email address:
  it: Indirizzo email
  ar: عنوان البريد الإلكتروني
This address is confirmed.:
  it: Questo indirizzo è confermato.
  ar: هذا العنوان مؤكَّد.
This address is not confirmed.:
  it: Questo indirizzo non è confermato.
  ar: هذا العنوان غير مؤكَّد.
Confirm or change address:
  it: Conferma o cambia indirizzo
  ar: تأكيد العنوان أو تغييره
Sessions:
  it: Sessioni
  ar: الجلسات
This session:
  it: Questa sessione
  ar: هذه الجلسة
End:
  it: Termina
  ar: إنهاء
Since (UTC):
  it: Inizio (UTC)
  ar: البداية (بالتوقيت العالمي)
From:
  it: Da
  ar: من
Action:
  it: Azione
  ar: الإجراء
Edit profile:
  it: Modifica profilo
  ar: تعديل الملف الشخصي
Job title:
  it: Qualifica
  ar: المسمّى الوظيفي
Department:
  it: Reparto
  ar: القسم
Phone:
  it: Telefono
  ar: الهاتف
Mobile phone:
  it: Cellulare
  ar: الهاتف المحمول
Postal address:
  it: Indirizzo postale
  ar: العنوان البريدي
Manager:
  it: Responsabile
  ar: المدير
Language:
  it: Lingua
  ar: اللغة
As in the browser:
  it: Come nel browser
  ar: حسب المتصفح
Picture:
  it: Foto
  ar: الصورة
Remove picture:
  it: Rimuovi foto
  ar: إزالة الصورة
Save:
  it: Salva
  ar: حفظ
Welcome, {}:
  it: Ciao, {}
  ar: مرحبًا، {}
Roles:
  it: Ruoli
  ar: الأدوار
None yet:
  it: Ancora nessuno
  ar: لا يوجد بعد
Open GraphiQL:
  it: Apri GraphiQL
  ar: فتح GraphiQL
Records:
  it: Dati
  ar: السجلات
There are no records that you may see yet.:
  it: Non ci sono ancora dati che puoi vedere.
  ar: لا توجد بعد سجلات يمكنك الاطلاع عليها.
These are the first {}.:
  it: Questi sono i primi {}.
  ar: هذه أول {} سجلات.
Your change is saved.:
  it: La modifica è stata salvata.
  ar: تم حفظ التغيير.
Your password has been changed.:
  it: La password è stata cambiata.
  ar: تم تغيير كلمة مرورك.
Your address is confirmed.:
  it: Il tuo indirizzo è confermato.
  ar: تم تأكيد عنوانك.
We have sent you a link that confirms your address.:
  it: Ti abbiamo inviato un link per confermare il tuo indirizzo.
  ar: أرسلنا إليك رابطًا لتأكيد عنوانك.
If there is such an account, we have sent it a link that resets its password.:
  it: Se l’account esiste, gli abbiamo inviato un link per reimpostare la password.
  ar: إن كان هذا الحساب موجودًا فقد أرسلنا إليه رابطًا لإعادة تعيين كلمة المرور.
Do you trust this application?:
  it: Ti fidi di questa applicazione?
  ar: هل تثق بهذا التطبيق؟
It is at {}, and will be able to do all that you can.:
  it: Si trova su {} e potrà fare tutto ciò che puoi fare tu.
  ar: عنوانه {}، وسيتمكن من فعل كل ما يمكنك فعله.
Back to the application:
  it: Torna all’applicazione
  ar: العودة إلى التطبيق
Passkeys:
  it: Passkey
  ar: مفاتيح المرور
Use a passkey:
  it: Usa una passkey
  ar: استخدام مفتاح مرور
Add a passkey:
  it: Aggiungi una passkey
  ar: إضافة مفتاح مرور
A passkey signs you in with the fingerprint, face or PIN that unlocks your device.:
  it: Una passkey ti fa accedere con l’impronta, il volto o il PIN che sblocca il tuo dispositivo.
  ar: يسجّل مفتاح المرور دخولك بالبصمة أو الوجه أو الرقم السري الذي يفتح جهازك.
This needs a browser that supports passkeys.:
  it: Serve un browser che supporti le passkey.
  ar: يتطلب هذا متصفحًا يدعم مفاتيح المرور.
To know it by, such as the name of the device.:
  it: Per riconoscerla, ad esempio il nome del dispositivo.
  ar: لتمييزه عن غيره، مثل اسم الجهاز.
No passkey was made. This device may have one already.:
  it: Non è stata creata nessuna passkey. Forse questo dispositivo ne ha già una.
  ar: لم يُنشأ مفتاح مرور. ربما يوجد مفتاح على هذا الجهاز بالفعل.
No passkey was used. Try again.:
  it: Non è stata usata nessuna passkey. Riprova.
  ar: لم يُستخدم أي مفتاح مرور. حاول مرة أخرى.
Name:
  it: Nome
  ar: الاسم
Last used:
  it: Ultimo uso
  ar: آخر استخدام
Never:
  it: Mai
  ar: لم يُستخدم
Remove:
  it: Rimuovi
  ar: إزالة
Sign in with a code:
  it: Accedi con un codice
  ar: تسجيل الدخول برمز
Mail me a code:
  it: Inviami un codice
  ar: أرسل لي رمزًا
If there is such an account, we have mailed it a code. It works for {} minutes.:
  it: Se l’account esiste, gli abbiamo inviato un codice. È valido per {} minuti.
  ar: إن كان هذا الحساب موجودًا فقد أرسلنا إليه رمزًا. يعمل الرمز لمدة {} دقائق.
Ask for another code:
  it: Chiedi un altro codice
  ar: طلب رمز آخر
That did not work:
  it: Qualcosa non ha funzionato
  ar: تعذّر إتمام العملية

# Errors, as sentences, with {} for each number.
Something went wrong on the server.:
  it: Si è verificato un errore sul server.
  ar: حدث خطأ في الخادم.
Sign in first.:
  it: Prima devi accedere.
  ar: سجّل الدخول أولًا.
The form has expired, or cookies are blocked; try again.:
  it: Il modulo è scaduto, oppure i cookie sono bloccati; riprova.
  ar: انتهت صلاحية النموذج أو أن ملفات تعريف الارتباط محظورة؛ حاول مرة أخرى.
This link would send you on to a site that is not allowed.:
  it: Questo link ti porterebbe a un sito non consentito.
  ar: سينقلك هذا الرابط إلى موقع غير مسموح به.
The login or the password is wrong.:
  it: Le credenziali non sono corrette.
  ar: اسم الدخول أو كلمة المرور غير صحيحة.
The password is wrong.:
  it: La password non è corretta.
  ar: كلمة المرور غير صحيحة.
The current password is wrong.:
  it: La password attuale non è corretta.
  ar: كلمة المرور الحالية غير صحيحة.
The limit of {} failed sign-ins in a row is reached; try again in {} minutes.:
  it: È stato raggiunto il limite di {} accessi falliti di seguito; riprova tra {} minuti.
  ar: بلغت محاولات الدخول الفاشلة المتتالية حدّها ({})؛ حاول مرة أخرى بعد {} د.
The limit of {} failed sign-ins from one address is reached; try again in {} minutes.:
  it: È stato raggiunto il limite di {} accessi falliti dallo stesso indirizzo; riprova tra {} minuti.
  ar: بلغت محاولات الدخول الفاشلة من عنوان واحد حدّها ({})؛ حاول مرة أخرى بعد {} د.
The limit of {} requests for mail from one address is reached; try again in {} minutes.:
  it: È stato raggiunto il limite di {} richieste di email dallo stesso indirizzo; riprova tra {} minuti.
  ar: بلغت طلبات البريد من عنوان واحد حدّها ({})؛ حاول مرة أخرى بعد {} د.
This user has been deactivated.:
  it: Questo utente è stato disattivato.
  ar: تم تعطيل هذا المستخدم.
This site does not use passwords of its own.:
  it: Questo sito non usa password proprie.
  ar: لا يستخدم هذا الموقع كلمات مرور خاصة به.
This sign-in has expired; start again.:
  it: Questo accesso è scaduto; ricomincia.
  ar: انتهت مهلة تسجيل الدخول؛ ابدأ من جديد.
This sign-in has expired, or was begun in another browser; start again.:
  it: Questo accesso è scaduto, oppure è iniziato in un altro browser; ricomincia.
  ar: انتهت مهلة تسجيل الدخول أو أنه بدأ في متصفح آخر؛ ابدأ من جديد.
This needs a sign-in within the last {} minutes; sign out, and in again.:
  it: Serve un accesso negli ultimi {} minuti; esci e accedi di nuovo.
  ar: يتطلب هذا تسجيل دخول خلال آخر {} دقيقة؛ سجّل الخروج ثم ادخل من جديد.
This needs a sign-in within the last {} minutes; sign in again from your account page.:
  it: Serve un accesso negli ultimi {} minuti; accedi di nuovo dalla pagina del tuo account.
  ar: يتطلب هذا تسجيل دخول خلال آخر {} دقيقة؛ سجّل الدخول من جديد من صفحة حسابك.
Sign in again:
  it: Accedi di nuovo
  ar: تسجيل الدخول من جديد
The identity provider did not ask you to sign in again; sign out there first.:
  it: Il provider di identità non ti ha chiesto di accedere di nuovo; esci prima da lì.
  ar: لم يطلب منك مزوّد الهوية تسجيل الدخول من جديد؛ سجّل الخروج لديه أولًا.
A password has from {} to {} characters.:
  it: Una password ha da {} a {} caratteri.
  ar: يتراوح طول كلمة المرور بين {} و{} حرف.
The password must not contain the user's name or address.:
  it: La password non deve contenere il nome o l’indirizzo dell’utente.
  ar: يجب ألا تحتوي كلمة المرور على اسم المستخدم أو عنوانه.
This password is too common, or too easy to guess.:
  it: Questa password è troppo comune o troppo facile da indovinare.
  ar: كلمة المرور هذه شائعة جدًا أو سهلة التخمين.
The new password must differ from the old one.:
  it: La nuova password deve essere diversa dalla precedente.
  ar: يجب أن تختلف كلمة المرور الجديدة عن القديمة.
An admin has removed your password.:
  it: Un amministratore ha rimosso la tua password.
  ar: أزال أحد المسؤولين كلمة مرورك.
On this site, only an admin can reset a password.:
  it: Su questo sito solo un amministratore può reimpostare una password.
  ar: في هذا الموقع، إعادة تعيين كلمة المرور للمسؤولين فقط.
This link has expired or been used.:
  it: Questo link è scaduto o è già stato usato.
  ar: انتهت صلاحية هذا الرابط أو سبق استخدامه.
This set-up link has expired or been used.:
  it: Questo link di configurazione è scaduto o è già stato usato.
  ar: انتهت صلاحية رابط الإعداد أو سبق استخدامه.
Open this link in the browser in which you signed in.:
  it: Apri questo link nel browser da cui hai effettuato l’accesso.
  ar: افتح هذا الرابط في المتصفح الذي سجّلت الدخول منه.
The code is wrong, or has been used.:
  it: Il codice è errato o è già stato usato.
  ar: الرمز غير صحيح أو سبق استخدامه.
No second factor is being set up; start again.:
  it: Nessuna configurazione del secondo fattore è in corso; ricomincia.
  ar: لا يجري حاليًا إعداد التحقق بخطوتين؛ ابدأ من جديد.
Your role requires a second factor.:
  it: Il tuo ruolo richiede un secondo fattore.
  ar: يتطلب دورك التحقق بخطوتين.
This site does not use passkeys.:
  it: Questo sito non usa le passkey.
  ar: لا يستخدم هذا الموقع مفاتيح المرور.
This site does not mail codes to sign in with.:
  it: Questo sito non invia codici di accesso.
  ar: لا يرسل هذا الموقع رموزًا لتسجيل الدخول.
This passkey does not work here.:
  it: Questa passkey non funziona qui.
  ar: مفتاح المرور هذا لا يعمل هنا.
This passkey has been added already.:
  it: Questa passkey è già stata aggiunta.
  ar: سبق أن أُضيف مفتاح المرور هذا.
This is not a passkey's answer.:
  it: Questa non è la risposta di una passkey.
  ar: هذا ليس ردًا من مفتاح مرور.
This has taken too long; try again.:
  it: È passato troppo tempo; riprova.
  ar: استغرق الأمر وقتًا طويلًا؛ حاول مرة أخرى.
Sign in another way first; your passkey is only a second factor.:
  it: Accedi prima in un altro modo; la tua passkey è solo un secondo fattore.
  ar: سجّل الدخول بطريقة أخرى أولًا؛ فمفتاح مرورك خطوة تحقق ثانية فقط.
You have no such passkey.:
  it: Questa passkey non è collegata al tuo account.
  ar: مفتاح المرور هذا غير مرتبط بحسابك.
The limit of {} passkeys is reached.:
  it: È stato raggiunto il limite di {} passkey.
  ar: بلغت مفاتيح المرور حدّها ({}).
This site is suspended.:
  it: Questo sito è sospeso.
  ar: هذا الموقع معلّق.
This is not an email address.:
  it: Questo non è un indirizzo email.
  ar: هذا ليس عنوان بريد إلكتروني.
Registration is closed.:
  it: La registrazione è chiusa.
  ar: التسجيل مغلق.
Registration is by invitation only.:
  it: La registrazione è solo su invito.
  ar: التسجيل بدعوة فقط.
This site needs a confirmed email address.:
  it: Questo sito richiede un indirizzo email confermato.
  ar: يتطلب هذا الموقع بريدًا إلكترونيًا مؤكَّدًا.
Another user has that email.:
  it: Un altro utente ha già questa email.
  ar: هذا البريد الإلكتروني لمستخدم آخر.
This invitation code is not valid.:
  it: Questo codice di invito non è valido.
  ar: رمز الدعوة غير صالح.
This invitation has already been used.:
  it: Questo invito è già stato usato.
  ar: سبق استخدام هذه الدعوة.
This invitation has expired.:
  it: Questo invito è scaduto.
  ar: انتهت صلاحية هذه الدعوة.
This invitation has been withdrawn.:
  it: Questo invito è stato ritirato.
  ar: تم سحب هذه الدعوة.
Confirm your address, and then accept this invitation.:
  it: Conferma il tuo indirizzo, poi accetta questo invito.
  ar: أكّد بريدك الإلكتروني، ثم اقبل هذه الدعوة.
This invitation is for another contact with your address; ask an admin.:
  it: Questo invito è per un altro contatto con il tuo indirizzo; rivolgiti a un amministratore.
  ar: هذه الدعوة لجهة اتصال أخرى لها عنوانك نفسه؛ راجع أحد المسؤولين.
This invitation is for someone else.:
  it: Questo invito è per un’altra persona.
  ar: هذه الدعوة لشخص آخر.
This invitation is for someone who has an account; sign in to accept it.:
  it: Questo invito è per chi ha già un account; accedi per accettarlo.
  ar: هذه الدعوة لشخص لديه حساب؛ سجّل الدخول لقبولها.
This invitation no longer fits its contact or account; ask for a new one.:
  it: Questo invito non corrisponde più al contatto o all’azienda; chiedine uno nuovo.
  ar: لم تعد هذه الدعوة تطابق جهة الاتصال أو الشركة؛ اطلب دعوة جديدة.
This invitation cannot move you to another account.:
  it: Questo invito non può spostarti in un’altra azienda.
  ar: لا يمكن لهذه الدعوة نقلك إلى شركة أخرى.
This invitation cannot be completed; tell whoever sent it.:
  it: Non è possibile completare questo invito; avvisa chi lo ha inviato.
  ar: تعذّر إتمام هذه الدعوة؛ أبلغ من أرسلها.
You have already accepted this invitation.:
  it: Hai già accettato questo invito.
  ar: سبق أن قبلت هذه الدعوة.
This site does not store profiles.:
  it: Questo sito non conserva i profili.
  ar: لا يحفظ هذا الموقع الملفات الشخصية.
The limit is {} characters.:
  it: Il limite è di {} caratteri.
  ar: "الحد الأقصى لعدد الأحرف: {}."
The picture is too large.:
  it: La foto è troppo grande.
  ar: الصورة كبيرة جدًا.
An image is a PNG, JPEG, GIF, WebP or SVG of at most {} kB, as an `https:` or `data:` URL.:
  it: L’immagine deve essere PNG, JPEG, GIF, WebP o SVG, di al massimo {} kB.
  ar: يجب أن تكون الصورة بصيغة PNG أو JPEG أو GIF أو WebP أو SVG وألا يتجاوز حجمها {} كيلوبايت.
Linked accounts:
  it: Account collegati
  ar: الحسابات المرتبطة
Provider:
  it: Provider
  ar: المزوّد
Link {}:
  it: Collega {}
  ar: ربط {}
Unlink:
  it: Scollega
  ar: إلغاء الربط
Leave it empty if your company signs you in.:
  it: Lasciala vuota se accedi tramite la tua azienda.
  ar: اتركها فارغة إذا كنت تسجّل الدخول عبر شركتك.
There is no such provider.:
  it: Questo provider non esiste.
  ar: هذا المزوّد غير موجود.
The identity provider cannot be used just now; try again later.:
  it: Il provider di identità non è al momento disponibile; riprova più tardi.
  ar: مزوّد الهوية غير متاح حاليًا؛ حاول مرة أخرى لاحقًا.
The identity provider did not confirm who you are.:
  it: Il provider di identità non ha confermato chi sei.
  ar: لم يؤكّد مزوّد الهوية هويتك.
The identity provider has just been changed; start again.:
  it: Il provider di identità è appena stato modificato; ricomincia.
  ar: تم تغيير مزوّد الهوية للتو؛ ابدأ من جديد.
Addresses of this domain sign in only through their company's provider.:
  it: Gli indirizzi di questo dominio accedono solo tramite il provider della loro azienda.
  ar: عناوين هذا النطاق تسجّل الدخول عبر مزوّد شركتها فقط.
This provider signs in only its own company's users.:
  it: Questo provider fa accedere solo gli utenti della propria azienda.
  ar: هذا المزوّد يسجّل دخول مستخدمي شركته فقط.
This company's users sign in only through its provider.:
  it: Gli utenti di questa azienda accedono solo tramite il suo provider.
  ar: مستخدمو هذه الشركة يسجّلون الدخول عبر مزوّدها فقط.
This invitation cannot take you away from your company's provider.:
  it: Questo invito non può separarti dal provider della tua azienda.
  ar: لا يمكن لهذه الدعوة فصلك عن مزوّد شركتك.
Sign in with a password:
  it: Accedi con una password
  ar: تسجيل الدخول بكلمة مرور
Only an admin can move your address out of your company's domain.:
  it: Solo un amministratore può spostare il tuo indirizzo fuori dal dominio della tua azienda.
  ar: لا يمكن نقل عنوانك خارج نطاق شركتك إلا بواسطة مسؤول.
That identity belongs to another user.:
  it: Questa identità appartiene a un altro utente.
  ar: هذه الهوية تخص مستخدمًا آخر.
You have been signed out meanwhile; start again.:
  it: Nel frattempo la tua sessione è terminata; ricomincia.
  ar: تم تسجيل خروجك في هذه الأثناء؛ ابدأ من جديد.
You have no such identity.:
  it: Questa identità non è collegata al tuo account.
  ar: هذه الهوية غير مرتبطة بحسابك.
This is your last way to sign in; add another first.:
  it: È il tuo ultimo modo di accedere; prima aggiungine un altro.
  ar: هذه آخر وسيلة لديك لتسجيل الدخول؛ أضف وسيلة أخرى أولًا.

# The team page, and its errors.
My team:
  it: Il mio team
  ar: فريقي
Choose a company:
  it: Scegli un’azienda
  ar: اختر شركة
Company:
  it: Azienda
  ar: الشركة
Company {}:
  it: Azienda {}
  ar: الشركة {}
Colleagues:
  it: Colleghi
  ar: الزملاء
Name or email:
  it: Nome o email
  ar: الاسم أو البريد الإلكتروني
Search:
  it: Cerca
  ar: بحث
Nobody was found.:
  it: Non è stato trovato nessuno.
  ar: لم يُعثر على أحد.
No name:
  it: Senza nome
  ar: بلا اسم
Has not joined yet:
  it: Non ha ancora un account
  ar: لم ينضم بعد
Next page:
  it: Pagina successiva
  ar: الصفحة التالية
First page:
  it: Prima pagina
  ar: الصفحة الأولى
Open invitations:
  it: Inviti aperti
  ar: الدعوات المفتوحة
There are no open invitations.:
  it: Non ci sono inviti aperti.
  ar: لا توجد دعوات مفتوحة.
Expires on {}:
  it: Scade il {}
  ar: تنتهي في {}
Send again:
  it: Invia di nuovo
  ar: إعادة الإرسال
Revoke:
  it: Revoca
  ar: إلغاء الدعوة
Guests:
  it: Ospiti
  ar: الضيوف
Invite someone new:
  it: Invita una nuova persona
  ar: دعوة شخص جديد
For someone who is not among your colleagues, make a link and send it yourself.:
  it: Per chi non è tra i tuoi colleghi, crea un link e invialo tu.
  ar: لدعوة شخص ليس من زملائك، أنشئ رابطًا وأرسله بنفسك.
Who is it for?:
  it: Per chi è?
  ar: لمن هذه الدعوة؟
Make a link:
  it: Crea un link
  ar: إنشاء رابط
Your invitation link:
  it: Il tuo link di invito
  ar: رابط الدعوة
Send this link to the person whom you invite. It is not shown again.:
  it: Invia questo link alla persona che inviti. Non verrà più mostrato.
  ar: أرسل هذا الرابط إلى الشخص الذي تدعوه. لن يُعرض مرة أخرى.
It works once, within {} days, for whoever has it.:
  it: Funziona una sola volta, entro {} giorni, per chiunque lo abbia.
  ar: يعمل مرة واحدة خلال {} يومًا، لأي شخص يملكه.
We mail them a link that works for {} days.:
  it: Invieremo per email un link valido per {} giorni.
  ar: سنرسل إليه بالبريد رابطًا صالحًا لمدة {} يومًا.
Send invitation:
  it: Invia l’invito
  ar: إرسال الدعوة
The invitation is on its way.:
  it: L’invito è in arrivo.
  ar: الدعوة في طريقها إلى صاحبها.
Has this role:
  it: Ha questo ruolo
  ar: لديه هذا الدور
Was not given this role:
  it: Non ha ricevuto questo ruolo
  ar: لم يُمنح هذا الدور
Give {}:
  it: Assegna {}
  ar: منح {}
Take away {}:
  it: Togli {}
  ar: سحب {}
Only the roles that you may give are shown.:
  it: Sono mostrati solo i ruoli che puoi assegnare.
  ar: تُعرض فقط الأدوار التي يحق لك منحها.
This page is for the company's representatives.:
  it: Questa pagina è per i referenti dell’azienda.
  ar: هذه الصفحة لممثلي الشركة.
There is no such person in this team.:
  it: Questa persona non fa parte del team.
  ar: هذا الشخص ليس في هذا الفريق.
There is no such invitation.:
  it: Questo invito non esiste.
  ar: هذه الدعوة غير موجودة.
This list has no such page.:
  it: Questa pagina dell’elenco non esiste.
  ar: هذه الصفحة غير موجودة في القائمة.
A name has {} to {} characters on one line, and no space at either end.:
  it: Un nome ha da {} a {} caratteri su una riga, senza spazi all’inizio o alla fine.
  ar: يتكوّن الاسم من {} إلى {} حرفًا في سطر واحد، دون مسافة في أوله أو آخره.
This person holds that role in another way; ask an admin.:
  it: Questa persona ha quel ruolo per un’altra via; rivolgiti a un amministratore.
  ar: يملك هذا الشخص ذلك الدور بطريقة أخرى؛ راجع أحد المسؤولين.
This invitation can no longer be sent; make a new one.:
  it: Questo invito non può più essere inviato; creane uno nuovo.
  ar: لم يعد إرسال هذه الدعوة ممكنًا؛ أنشئ دعوة جديدة.
This person has no email address; ask an admin.:
  it: Questa persona non ha un indirizzo email; rivolgiti a un amministratore.
  ar: ليس لهذا الشخص عنوان بريد إلكتروني؛ راجع أحد المسؤولين.
This site invites only people whose legal entity it knows; ask an admin.:
  it: Questo sito invita solo persone di cui conosce l’entità legale; rivolgiti a un amministratore.
  ar: يدعو هذا الموقع فقط من يعرف كيانهم القانوني؛ راجع أحد المسؤولين.
Your role does not allow this change; ask an admin.:
  it: Il tuo ruolo non consente questa modifica; rivolgiti a un amministratore.
  ar: دورك لا يسمح بهذا التغيير؛ راجع أحد المسؤولين.
